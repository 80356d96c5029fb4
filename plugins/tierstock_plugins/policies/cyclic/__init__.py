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
from tierstock_plugins.shared.two_stage.schedules import Schedules, Splitter
from tierstock_plugins.shared.two_stage.shipping import Parameters, scheduled_plan


def _objection(network: Network) -> str | None:
    first = network.nodes[network.top]
    waits = (
        f"needs a zero lead time at {first.name}, which has {first.lead_time:g}" if first.lead_time else None
    )
    return two_node_objection(network) or waits


def _stage(policy: tierstock.Policy, network: Network) -> TwoStage:
    return TwoStage(network, policy.given("reorder_point", network), policy.given("order_quantity", network))


def _agrees(parameters: Parameters, stage: TwoStage) -> bool:
    return all(fixed in (None, value) for fixed, value in zip(stage.given, parameters, strict=True))


def _optimum(stage: TwoStage, splitter: Splitter) -> tuple[Parameters, Schedules | None]:
    """The optimum for the warehouse's given values, and its schedule unless the batch goes whole.

    The store's parameters describe its last shipment.
    """
    if stage.point is None and stage.quantity is None:
        point, batch, _ = optimal_cycle(stage, splitter)
    else:
        point, batch = next(iter(Search(stage, splitter).cheapest_batches()))
    if stage.passes_through:
        return Parameters(point, batch, point, batch), None
    schedule = splitter.cheapest(np.array([point]), np.array([batch]))
    last_point, last_quantity = schedule.first_point, schedule.first_quantity
    if schedule.parts.item():
        last_point, (last_quantity, _) = schedule.small_point, schedule.sizes()
    return Parameters(point, batch, last_point.item(), last_quantity.item()), schedule


@attrs.frozen(kw_only=True)
class Cyclic(tierstock.Policy):
    """The optimal policy when the outside supplier delivers at once."""

    name = "cyclic"
    fill_rate_targets = True

    def unfit(self, network: Network) -> str | None:
        return _objection(network)

    def design(self, network: Network, tools: Tools) -> Plan:
        stage = _stage(self, network)
        splitter = Splitter(stage)
        parameters, schedule = _optimum(stage, splitter)
        if not network.has_targets and _agrees(parameters, stage):
            if schedule is None:
                return cycle_plan(stage, Cycle(*parameters, shipments=1))
            return scheduled_plan(stage, parameters, lambda levels: schedule, parameters.warehouse_point)
        plans = []
        if cycle := searched(stage, parameters):
            plans.append(cycle_plan(stage, cycle))
        by_dsp = network.has_targets and (stage.store_quantity or 1) <= stage.largest
        if by_dsp and (found := Search(stage, splitter).best()):
            plans.append(dsp_plan(stage, splitter, found))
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
        stage = _stage(self, network)
        objection, details, cycle = theorem_objection(stage), dict[str, object](), None
        if objection is None:
            model = ContinuousModel(stage)
            policy = model.policy(self.search)
            details, cycle = model.details(policy), rounded(stage, model, {policy, model.policy(False)})
        if cycle is None or not _agrees(cycle.parameters, stage):
            objection = objection or "the given parameters are not the theorem's"
            cycle = searched(stage, _optimum(stage, Splitter(stage))[0])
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
        return optimal_cycle(stage, Splitter(stage)).cost - stage.uncharged_transit


@tierstock.hookimpl
def register_policies() -> list[type[tierstock.Policy]]:
    return [Cyclic, Cyclic94]


@tierstock.hookimpl
def register_bounds() -> list[type[tierstock.Bound]]:
    return [CyclicOptimum]
