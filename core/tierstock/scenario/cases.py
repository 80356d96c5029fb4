"""Building each case from the scenario, its item, the demand fitted to its sales and the settings."""

import functools
from collections.abc import Sequence

import attrs
import numpy as np

from tierstock.history.fitting import fit
from tierstock.history.fitting.result import Fits
from tierstock.model.network import Network
from tierstock.scenario.assembly import Assembly, assemble, build_network, combine
from tierstock.scenario.case import Case
from tierstock.scenario.catalogue import Catalogue
from tierstock.scenario.item import Item
from tierstock.scenario.overrides import Setting
from tierstock.scenario.oversights import case_oversights
from tierstock.scenario.resolved import as_json
from tierstock.scenario.schema import Schema

_OF_SIZE = (None, "demand_rate", "variance_to_mean", "order_sizes")  # the fields of problems with limits


@attrs.frozen(eq=False)
class CaseBuilder:
    """Demand is fitted to the first `periods` of the history, or to all of it, when it is first needed."""

    schema: Schema
    catalogue: Catalogue
    fixed: Sequence[Setting]
    periods: int | None = None
    _networks: dict[str, dict[int, Network | None]] = attrs.field(factory=dict)  # these depend on no sales
    _alike: dict[str, Network | None] = attrs.field(factory=dict, init=False)
    _fits: dict[str, Fits] = attrs.field(factory=dict, init=False)

    def case(self, name: str | None, point: Sequence[Setting]) -> Case:
        item = self.catalogue.item(name, self.fits(point))
        schema = combine(self.schema, item, [*self.fixed, *point])
        heading = functools.partial(
            Case,
            item=name,
            sweep={setting.key: as_json(setting.value) for setting in point},
            place=item.place,
            fitted=item.fitted,
            description=item.description,
            goal=schema.goal,
            open_nodes=schema.open_nodes,
        )
        if item.faults:
            return heading(network=None, policies={}, error=". ".join(item.faults))
        schema, built, dropped = self._assembled(schema)
        if built.network is None:
            error = ". ".join([*self._outsize(item, built), *built.problems, *item.unread])
            error = f"{item.place}: {error}" if item.place else error
            return heading(network=None, policies=built.policies, warnings=item.warnings, error=error)
        unread = [f"a cell is left out: {cell}" for cell in item.unread]
        oversights = case_oversights(schema, built.network, self.catalogue)
        warnings = (*item.warnings, *unread, *dropped, *oversights)
        return heading(network=built.network, policies=built.policies, warnings=warnings)

    def _outsize(self, item: Item, built: Assembly) -> list[str]:
        """Where fitted demand is past a limit, the sales that are the likely cause."""
        history = self.catalogue.history
        if not (history and item.fitted and any(each.field in _OF_SIZE for each in built.node_problems)):
            return []
        sold = np.nan_to_num(history.sales.of_item(item.name).quantity[:, : self.periods]).max(axis=0)
        period = history.sales.labels[int(sold.argmax())]
        return [
            f"check the sales of {sold.max():,.0f} in {period}, since the demand fitted to them is too large"
        ]

    def _assembled(self, schema: Schema) -> tuple[Schema, Assembly, list[str]]:
        """Settings from another system that make no plan cost the item only that plan, with a warning."""
        built, table = assemble(schema, self.catalogue.table_nodes), self.catalogue.table
        labels = {label for label, _ in built.policy_problems}
        if table is None or built.node_problems or not labels or not labels <= table.mapped_labels:
            return schema, built, []
        others = {label: listed for label, listed in schema.policies.items() if label not in labels}
        if not others:
            return schema, built, []
        dropped = [f"{label}: not priced, since {message}" for label, message in built.policy_problems]
        schema = attrs.evolve(schema, policies=others)
        return schema, assemble(schema, self.catalogue.table_nodes), dropped

    def fits(self, point: Sequence[Setting]) -> Fits | None:
        """The demand of all items. A fit that reads their networks is made anew where those change."""
        history, keys = self.catalogue.history, self.schema.history
        if history is None or keys is None:
            return None
        point = [] if keys.fit == "average" else [each for each in point if each.target.part != "policies"]
        key = repr([setting.value for setting in point])
        if key not in self._fits:
            names, networks = list(self.catalogue.sold), self._networks.setdefault(key, {})

            def network_of(index: int) -> Network | None:
                if index not in networks:
                    networks[index] = self._sample_network(names[index], point)
                return networks[index]

            periods = history.sales.periods if self.periods is None else self.periods
            self._fits[key] = fit(keys.fit, history.sales.observed(periods, network_of))
        return self._fits[key]

    def _sample_network(self, name: str | None, point: Sequence[Setting]) -> Network | None:
        """Items whose rows give the same values share one."""
        item = self.catalogue.sample(name)
        key = repr((item.nodes, [setting.value for setting in point]))
        if key not in self._alike:
            network, problems = build_network(combine(self.schema, item, [*self.fixed, *point]))
            self._alike[key] = None if problems else network
        return None if item.faults else self._alike[key]
