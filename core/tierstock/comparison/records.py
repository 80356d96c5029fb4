"""Results as tidy rows: one per item, sweep point, policy and node."""

import json
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any, Protocol, TypeAlias

from tierstock.comparison.plan_result import ADDED_FIGURES, NodeResult, Result

Row: TypeAlias = dict[str, Any]

_IDENTITY = ("label", "policy", "node", "best")
_COST_PARTS = ("holding", "in_transit", "backorder", "setup")
_NODE_MEASURES = (
    "on_hand",
    "in_transit",
    "backorders",
    "shipment_rate",
    "fill_rate",
    "fill_rate_half_width",
    "fill_rate_target",
    "implied_backorder_cost",
)
_FITTED = {"model": str, "periods": int, "demand_rate": float, "variance_to_mean": float}
_OUTCOMES = (
    *("cost", "half_width", "method", "effectiveness", "bound", "bound_name"),
    *(f"cost_{part}" for part in _COST_PARTS),
    *_NODE_MEASURES,
    *("meets_target", "given"),
    *(f"fitted_{name}" for name in _FITTED),
    *("instruction", "warnings", "error"),
)
_ADDED = ("description", "cost_lost_sales", "simulated", *ADDED_FIGURES)
"""Columns that came after the first release. They stand last, and give way to a parameter of their name."""

_POLARS_SAMPLE = 100  # the records from which Polars settles each column's type


class Case(Protocol):
    """What the rows need of a case's result."""

    @property
    def sweep(self) -> Mapping[str, Any]: ...

    @property
    def results(self) -> Sequence[Result]: ...

    @property
    def fitted(self) -> Mapping[str, Mapping[str, Any]]: ...

    def _row_sources(self) -> Iterable[tuple[Row, Result | None]]: ...


class Rows:
    """The rows of some cases, made one at a time. Each has every one of `columns`; a blank is None."""

    def __init__(self, cases: Sequence[Case]) -> None:
        self._cases = cases
        swept = _common_types(case.sweep for case in cases)
        parameters = {"reorder_point": int, "order_quantity": int} | _common_types(_parameter_sets(cases))
        taken = {"item", *swept, *_IDENTITY, *_OUTCOMES}
        self._swept, self._parameter_types = swept, parameters
        self._parameters = {name: f"parameter_{name}" if name in taken else name for name in parameters}
        self._added = {name: f"result_{name}" if name in {*swept, *parameters} else name for name in _ADDED}
        self.columns = (
            *("item", *swept, *_IDENTITY),
            *(*self._parameters.values(), *_OUTCOMES, *self._added.values()),
        )

    def __iter__(self) -> Iterator[Row]:
        for case in self._cases:
            blank: Row = dict.fromkeys(self.columns)
            blank |= {key: self._swept[key](value) for key, value in case.sweep.items()}
            for cells, result in case._row_sources():
                shared = blank | {self._added.get(name, name): value for name, value in cells.items()}
                if result is None:
                    yield shared
                    continue
                shared |= self._plan_cells(result)
                for name, node in result.nodes.items():
                    yield shared | {"node": name} | self._node_cells(node, case.fitted.get(name, {}))

    def _plan_cells(self, result: Result) -> Row:
        run = result.simulation
        return {
            **{
                name: getattr(result, name) for name in ("label", "policy", "method", "meets_target", "given")
            },
            **{name: _real(getattr(result, name)) for name in ("cost", "half_width", "effectiveness")},
            **{f"cost_{part}": float(getattr(result.breakdown, part)) for part in _COST_PARTS},
            **self._parameter_cells(result.parameters),
            self._added["cost_lost_sales"]: float(result.breakdown.lost_sales),
            self._added["simulated"]: (", ".join(run.only) or "all") if run else None,
        }

    def _node_cells(self, node: NodeResult, fitted: Mapping[str, Any]) -> Row:
        return {
            **self._parameter_cells(node.parameters),
            **{name: _real(getattr(node, name)) for name in _NODE_MEASURES},
            **{self._added[name]: getattr(node, name) for name in ADDED_FIGURES},
            **{f"fitted_{key}": kind(fitted[key]) for key, kind in _FITTED.items() if key in fitted},
            "instruction": node.instruction,
        }

    def _parameter_cells(self, parameters: Mapping[str, Any]) -> Row:
        return {
            self._parameters[name]: self._parameter_types[name](value) for name, value in parameters.items()
        }


def for_data_frames(rows: Iterable[Row]) -> list[Row]:
    """The rows as a list from which pandas and Polars both make a frame.

    Polars refuses a value in a column that is blank throughout its sample. No stand-in for a blank is true
    of every column, so the first row that fills such a column moves up into the sample instead.
    """
    listed = list(rows)
    firsts = {
        next((index for index, row in enumerate(listed) if row[column] is not None), 0)
        for column in (listed[0] if len(listed) > _POLARS_SAMPLE else ())
    }
    if max(firsts, default=0) < _POLARS_SAMPLE:
        return listed
    kept = max(_POLARS_SAMPLE - len(firsts), 0)
    moved = [listed[index] for index in sorted(firsts) if index >= kept]
    return [*listed[:kept], *moved, *(listed[i] for i in range(kept, len(listed)) if i not in firsts)]


def _parameter_sets(cases: Iterable[Case]) -> Iterator[Mapping[str, Any]]:
    for case in cases:
        for result in case.results:
            yield from (node.parameters for node in result.nodes.values())
            yield result.parameters


def _real(value: float | None) -> float | None:
    return None if value is None else float(value)


def _common_types(mappings: Iterable[Mapping[str, Any]]) -> dict[str, Callable[[Any], Any]]:
    """For each key, what turns all of its values into the same type."""
    seen: dict[str, set[type]] = defaultdict(set)
    for mapping in mappings:
        for key, value in mapping.items():
            seen[key].add(type(value))
    return {key: _common_type(types) for key, types in seen.items()}


def _common_type(types: set[type]) -> Callable[[Any], Any]:
    if types in ({int}, {bool}):
        return types.pop()
    return float if types <= {int, float} else sweep_text


def sweep_text(value: object) -> str:
    """A swept value as text: a list or a table is written as JSON."""
    return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False, default=str)
