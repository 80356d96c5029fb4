"""What each location should do, in plain words."""

from tierstock.contract.plan import Plan, watched_nodes
from tierstock.model.network import Network


def instructions_for(network: Network, plan: Plan) -> list[str]:
    """The plan's own instructions or, failing those, its parameters and the stock that they watch."""
    if plan.instructions is not None:
        return [str(instruction) for instruction in plan.instructions]
    return [_instruction(network, plan, node) for node in range(len(network))]


def _instruction(network: Network, plan: Plan, node: int) -> str:
    settings = {name: str(values[node]) for name, values in plan.parameters.items()}
    for name, value in plan.constants.items():
        settings[name] = f"{value[node] if isinstance(value, tuple) else value:.4g}"
    listed = "".join(f", {name.replace('_', ' ')} {value}" for name, value in settings.items())
    sentences = [f"Follow the policy's rule{listed}."]
    if "reorder_point" in plan.parameters and plan.watches is not None:
        sentences.append(
            f"The reorder point watches {network.describe_position(watched_nodes(plan, network, node))}."
        )
    if period := network.nodes[node].review_period:
        sentences.append(f"Order only at reviews, which are {period:g} apart.")
    return " ".join(sentences)
