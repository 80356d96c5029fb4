"""What every rationing scheme must do. It is run under a policy that has a `rationing` key."""

import functools
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import attrs
import numpy as np

from tierstock.comparison.designing import design
from tierstock.contract.plan import Plan
from tierstock.contract.policy import Policy, RationingScheme, why_unfit
from tierstock.contract.registry import POLICY, Registry
from tierstock.contract.rule import Stock
from tierstock.model.arrays import Ints
from tierstock.model.network import Network
from tierstock.model.node import Node
from tierstock.simulation.engines.simulator import Simulator
from tierstock.testing.check import Check, CheckError, checks_of, reproduced_by
from tierstock.testing.simulating import QUICK, SHORT_RUN, require_engines_agree, short_run


class _Call(NamedTuple):
    """One shortage, and what the scheme made of it when asked twice."""

    needs: Ints
    supply: int
    shares: Any
    again: Any


def _short_warehouse(retailers: int, batch: int) -> tuple[Network, dict[str, dict[str, int]]]:
    """Unlike retailers, and parameters with which the warehouse is often short."""
    nodes = [Node("warehouse", lead_time=2, holding_cost=1, setup_cost=20)] + [
        Node(f"store-{n}", lead_time=n % 3, holding_cost=1 + n / 2, demand_rate=n, backorder_cost=5 * n)
        for n in range(1, retailers + 1)
    ]
    quantities = {node.name: 2 * index or batch for index, node in enumerate(nodes)}
    points = {node.name: index for index, node in enumerate(nodes)} | {"warehouse": retailers**2}
    return Network("one-warehouse", nodes), {"reorder_point": points, "order_quantity": quantities}


class SchemeChecks:
    """The checks of one rationing scheme."""

    def __init__(self, scheme: RationingScheme, registry: Registry) -> None:
        self._scheme, self._registry, self._calls = scheme, registry, functools.cache(self._watch)

    def checks(self) -> list[Check]:
        return checks_of(
            f"rationing scheme {self._scheme.name}",
            self.whole_units,
            self.hands_out_everything,
            self.within_needs,
            self.repeatable,
            self.engines_agree,
        )

    def whole_units(self) -> None:
        self._require(
            lambda call: (
                call.shares.shape == call.needs.shape and (call.shares == np.round(call.shares)).all()
            ),
            "not a whole number for each retailer",
        )

    def hands_out_everything(self) -> None:
        self._require(lambda call: np.isclose(call.shares.sum(), call.supply), "not the whole supply")

    def within_needs(self) -> None:
        self._require(
            lambda call: ((call.shares >= 0) & (call.shares <= call.needs)).all(), "not within the needs"
        )

    def repeatable(self) -> None:
        self._require(
            lambda call: np.array_equal(call.shares, call.again), "not what it gave when asked again"
        )

    def engines_agree(self) -> str | None:
        for index, (network, keys) in enumerate(self._cases):
            with reproduced_by(network, keys, f"{SHORT_RUN} --engine simpy"):
                if remark := require_engines_agree(network, self._plan(index, self._scheme)):
                    return remark
        return None

    def _require(self, holds: Callable[[_Call], object], fault: str) -> None:
        for index, (network, keys) in enumerate(self._cases):
            with reproduced_by(network, keys, SHORT_RUN):
                for call in self._calls(index):
                    if not holds(call):
                        raise CheckError(
                            f"for a supply of {call.supply} and needs of {call.needs.tolist()} it gives "
                            f"{call.shares.tolist()}, which is {fault}"
                        )

    @functools.cached_property
    def _cases(self) -> list[tuple[Network, dict[str, Any]]]:
        cases = list(self._hosted())
        if not cases:
            raise CheckError("no policy with a rationing key is installed to run it under")
        return cases

    def _hosted(self) -> Iterator[tuple[Network, dict[str, Any]]]:
        hosts = [kind for kind in self._registry.all(POLICY) if "rationing" in attrs.fields_dict(kind)]
        for network, given in (_short_warehouse(2, 7), _short_warehouse(5, 40)):
            for host in [host for host in hosts if why_unfit(host(), network) is None][:1]:
                yield network, {"name": host.name, "rationing": self._scheme.name, **given}

    def _plan(self, index: int, scheme: RationingScheme) -> Plan:
        network, keys = self._cases[index]
        policy: Policy = self._registry.find(POLICY, keys["name"])(
            **{k: v for k, v in keys.items() if k != "name"}
        )
        entries = [
            attrs.evolve(e, provided=scheme) if e.provided is self._scheme else e
            for e in self._registry.entries
        ]
        return design(policy, network, attrs.evolve(self._registry, entries=tuple(entries)), QUICK)

    def _watch(self, index: int) -> list[_Call]:
        """The scheme's answers during a run. The run itself follows a sound split, so that it goes on."""
        calls = []

        def watched(stock: Stock, retailers: Ints, needs: Ints, supply: int) -> Ints:
            answers = [
                np.array(self._scheme.share(stock, retailers.copy(), needs.copy(), supply)) for _ in range(2)
            ]
            calls.append(_Call(needs, supply, *answers))
            in_turn: Ints = np.diff(np.minimum(needs.cumsum(), supply), prepend=0)
            return in_turn

        plan = self._plan(index, RationingScheme(self._scheme.name, watched))
        short_run(self._cases[index][0], plan, Simulator("simpy"))
        if not calls:
            raise CheckError("the policy never asked it to ration")
        return calls
