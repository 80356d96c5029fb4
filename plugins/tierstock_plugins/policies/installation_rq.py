"""Installation (R,nQ) policies, which most ERP systems run: the baseline for comparisons."""

import functools
from collections.abc import Sequence

import attrs

import tierstock
from tierstock import Network, Parameters, Plan, Tools
from tierstock_plugins.shared.erp.approximate import approximate_starts
from tierstock_plugins.shared.erp.design import exact_plan, has_formulas, upstream_chosen
from tierstock_plugins.shared.erp.plans import batch_plan, with_instructions
from tierstock_plugins.shared.erp.policy import ErpPolicy
from tierstock_plugins.shared.erp.positions import stride
from tierstock_plugins.shared.terms import Terms


@attrs.frozen(kw_only=True)
class InstallationRq(ErpPolicy):
    """Each node orders whole batches when its own position falls to its reorder point."""

    name = "installation-rq"

    def design(self, network: Network, tools: Tools) -> Plan:
        terms = self.terms(network)
        if has_formulas(network) and (plan := exact_plan(network, upstream_chosen(network, terms))):
            return with_instructions(network, plan)
        starts = [
            {"reorder_point": points, "order_quantity": quantities}
            for points, quantities in approximate_starts(network, terms)
        ]
        build = functools.partial(_within_terms, network, terms)
        return with_instructions(network, self.polished(network, build, starts, tools))


def _within_terms(network: Network, terms: Sequence[Terms], values: Parameters) -> Plan:
    """The nearest plan that keeps to the terms, and in which no node holds odd units for ever."""
    quantities = [
        each.quantity_near(wish) for each, wish in zip(terms, values["order_quantity"], strict=True)
    ]
    points = [
        each.point_near(wish, stride(network, node, quantities))
        for node, (each, wish) in enumerate(zip(terms, values["reorder_point"], strict=True))
    ]
    return batch_plan(network, points, quantities)


@tierstock.hookimpl
def register_policies() -> list[type[tierstock.Policy]]:
    return [InstallationRq]
