"""How plans are to be evaluated."""

from numbers import Integral, Real
from typing import Literal, TypeAlias, get_args

import attrs

from tierstock.errors import InputError, suggest

Method: TypeAlias = Literal["auto", "analytic", "simulate"]
EngineChoice: TypeAlias = Literal["auto", "compiled", "simpy"]

_FEWEST_DEMANDS, _MOST_DEMANDS = 100, 10**12


@attrs.frozen(kw_only=True)
class Settings:
    """method: "auto" is exact where a plan has formulas, and simulates the rest.
    engine: "auto" is the compiled engine, or SimPy if the rule does not compile.
    precision: a simulation stops when the 95% half-width is this share of the cost.
    demands: a fixed number of customers to simulate instead.
    effort: scales the work of tuning by simulation.
    """

    method: Method = "auto"
    engine: EngineChoice = "auto"
    seed: int = 1
    precision: float = 0.002
    demands: int | None = None
    effort: float = 1.0

    def __attrs_post_init__(self) -> None:
        problems = [
            f"{name}: {value!r} is unknown; {suggest(str(value), get_args(choices))}"
            for name, value, choices in (
                ("method", self.method, Method),
                ("engine", self.engine, EngineChoice),
            )
            if value not in get_args(choices)
        ]
        if not isinstance(self.seed, Integral) or not 0 <= self.seed < 2**63:
            problems.append(f"seed: {self.seed!r} is out of range; give a whole number from 0 to 2^63 − 1")
        if not isinstance(self.precision, Real) or not 1e-9 <= self.precision < 1:
            problems.append(f"precision: {self.precision!r} is out of range; give a share such as 0.002")
        if self.demands is not None and not (
            isinstance(self.demands, Integral) and _FEWEST_DEMANDS <= self.demands <= _MOST_DEMANDS
        ):
            problems.append(
                f"demands: {self.demands!r} is out of range; "
                f"give a whole number from {_FEWEST_DEMANDS} to {_MOST_DEMANDS:,}"
            )
        if problems:
            raise InputError(*problems)
