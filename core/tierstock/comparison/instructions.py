"""What each location should do, in plain words."""

from tierstock.contract.plan import Plan, watched_nodes
from tierstock.model.network import Network

STOCK_NOTHING = "Stock nothing: there is no demand."


def instructions_for(network: Network, plan: Plan) -> list[str]:
    """The plan's own instructions or, failing those, its parameters and the stock that they watch."""
    if plan.instructions is not None:
        return [str(instruction) for instruction in plan.instructions]
    instructions = []
    for node in range(len(network)):
        settings = {name.replace("_", " "): values[node] for name, values in plan.parameters.items()}
        text = (
            "Follow the policy's rule"
            + "".join(f", {name} {value}" for name, value in settings.items())
            + "."
        )
        if "reorder_point" in plan.parameters and plan.watches is not None:
            text += (
                f" The reorder point watches {network.describe_position(watched_nodes(plan, network, node))}."
            )
        instructions.append(text)
    return instructions
