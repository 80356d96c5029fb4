"""Cyclic policies for two nodes with no supply lead time (Chen 1999, §2 to §5), and the bound they give."""

import attrs
import numpy as np

import tierstock
from tierstock import Network, Plan, Tools, price
from tierstock_plugins.policies.cyclic.continuous import ContinuousModel, theorem_objection
from tierstock_plugins.policies.cyclic.equal_shipments import Cycle, cycle_plan, rounded, searched
from tierstock_plugins.policies.cyclic.optimum import optimal_cycle
from tierstock_plugins.shared.searching import without_target
from tierstock_plugins.shared.two_stage.dsp_search import Search, dsp_plan
from tierstock_plugins.shared.two_stage.model import TwoStage, two_node_objection
from tierstock_plugins.shared.two_stage.schedules import Splitter
from tierstock_plugins.shared.two_stage.shipping import Parameters, scheduled_plan


def _objection(network: Network) -> str | None:
    first = network.nodes[0]
    waits = (
        f"needs a zero lead time at {first.name}, which has {first.lead_time:g}" if first.lead_time else None
    )
    return two_node_objection(network) or waits


def _given(policy: tierstock.Policy, network: Network) -> list[int | None]:
    """In the order of `Parameters`."""
    points, quantities = policy.given("reorder_point", network), policy.given("order_quantity", network)
    return [points[0], quantities[0], points[1], quantities[1]]


def _agrees(parameters: Parameters, given: list[int | None]) -> bool:
    return all(fixed in (None, value) for fixed, value in zip(given, parameters, strict=True))


def _optimal_plan(stage: TwoStage) -> tuple[Parameters, Plan]:
    """The optimum for the warehouse's given values. The store's parameters describe its last shipment."""
    splitter = Splitter(stage)
    if stage.point is None and stage.quantity is None:
        point, batch, _ = optimal_cycle(stage, splitter)
    else:
        point, batch = next(iter(Search(stage, splitter).cheapest_batches()))
    if stage.passes_through:
        cycle = Cycle(point, batch, point, batch, 1)
        return Parameters(*cycle[:4]), cycle_plan(stage, cycle)
    schedule = splitter.cheapest(np.array([point]), np.array([batch]))
    last = (schedule.small_point, schedule.sizes()[0]) if schedule.parts[0] else schedule[:2]
    parameters = Parameters(point, batch, int(last[0][0]), int(last[1][0]))
    return parameters, scheduled_plan(stage, parameters, lambda levels: schedule, point)


@attrs.frozen(kw_only=True)
class Cyclic(tierstock.Policy):
    """The optimal policy when the outside supplier delivers at once."""

    name = "cyclic"
    fill_rate_targets = True

    def unfit(self, network: Network) -> str | None:
        return _objection(network)

    def design(self, network: Network, tools: Tools) -> Plan:
        given = _given(self, network)
        stage = TwoStage(network, given[::2], given[1::2])
        parameters, plan = _optimal_plan(stage)
        if not network.has_targets and _agrees(parameters, given):
            return plan
        plans = [cycle_plan(stage, cycle) for cycle in [searched(stage, given, parameters)] if cycle]
        if network.has_targets and (given[3] or 1) <= stage.largest:
            search = Search(stage, Splitter(stage))
            plans += [dsp_plan(stage, search.splitter, found) for found in [search.best()] if found]
        if not plans:  # what was given puts the target out of reach
            return self.design(without_target(network), tools)
        return min(plans, key=lambda each: price(network, each.exact).total if each.exact else np.inf)


@attrs.frozen(kw_only=True)
class Cyclic94(tierstock.Policy):
    """Chen's 94%-effective policy: a large first shipment, then equal ones, a power of two in all."""

    name = "cyclic-94"

    search: bool = True

    def unfit(self, network: Network) -> str | None:
        return _objection(network)

    def design(self, network: Network, tools: Tools) -> Plan:
        given = _given(self, network)
        stage = TwoStage(network, given[::2], given[1::2])
        objection, details, cycle = theorem_objection(stage), dict[str, object](), None
        if objection is None:
            model = ContinuousModel(stage)
            policy = model.policy(self.search)
            details, cycle = model.details(policy), rounded(stage, model, {policy, model.policy(False)})
        if cycle is None or not _agrees(Parameters(*cycle[:4]), given):
            objection = objection or "the given parameters are not the theorem's"
            cycle = searched(stage, given, _optimal_plan(stage)[0])
        assert cycle is not None
        plan = cycle_plan(stage, cycle)
        return attrs.evolve(
            plan,
            details={"theorem_applies": objection is None, **details, **plan.details},
            warnings=[f"the 94% guarantee does not apply, because {objection}"] if objection else [],
        )


class CyclicOptimum(tierstock.Bound):
    """The optimal cost itself, for two nodes with no supply lead time."""

    name = "cyclic"

    def unfit(self, network: Network) -> str | None:
        return _objection(network)

    def compute(self, network: Network) -> float:
        stage = TwoStage(network)
        return optimal_cycle(stage, Splitter(stage))[2] - stage.uncharged_transit


@tierstock.hookimpl
def register_policies() -> list[type[tierstock.Policy]]:
    return [Cyclic, Cyclic94]


@tierstock.hookimpl
def register_bounds() -> list[type[tierstock.Bound]]:
    return [CyclicOptimum]
