"""Results as tidy rows: one per item, sweep point, policy and node."""

import itertools
import json
import math
from collections.abc import Callable, Iterator, Sequence
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from tierstock.comparison.results import CaseResult, NodeResult, Result

_IDENTITY = ("label", "policy", "node", "best")
_PARAMETERS = ("reorder_point", "order_quantity")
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

_POLARS_SAMPLE = 100  # the records from which Polars settles each column's type
_TYPED_BLANKS = {str: "", float: math.nan, int: math.nan, bool: True}  # no target set, so none is missed


class Rows:
    """The rows of some cases, made one at a time. Each has every one of `columns`; a blank is None."""

    def __init__(self, cases: Sequence["CaseResult"]) -> None:
        self._cases = cases
        swept: dict[str, set[type]] = {}
        parameters = dict.fromkeys(_PARAMETERS)
        for case in cases:
            for key, value in case.sweep.items():
                swept.setdefault(key, set()).add(type(value))
            for result in case.results:
                for node in result.nodes.values():
                    parameters.update(dict.fromkeys(node.parameters))
        self._swept = {key: _common_type(types) for key, types in swept.items()}
        taken = {"item", *swept, *_IDENTITY, *_OUTCOMES}
        self._parameters = {name: f"parameter_{name}" if name in taken else name for name in parameters}
        self.columns = ("item", *swept, *_IDENTITY, *self._parameters.values(), *_OUTCOMES)

    def __iter__(self) -> Iterator[dict[str, Any]]:
        for case in self._cases:
            shared = dict.fromkeys(self.columns) | self._case_cells(case)
            for result in case.results:
                plan = shared | _plan_cells(result) | {"best": result is case.best}
                for name, node in result.nodes.items():
                    yield plan | {"node": name} | self._node_cells(node, case.fitted.get(name, {}))
            for skipped in case.skipped:
                if skipped.failed or not case.results:
                    yield shared | {"label": skipped.label, "error": skipped.reason}
            if case.error is not None or not (case.results or case.skipped):
                yield shared | {"error": case.error or "no policy was run"}

    def _case_cells(self, case: "CaseResult") -> dict[str, Any]:
        return {key: self._swept[key](value) for key, value in case.sweep.items()} | {
            "item": case.item,
            "best": False,
            "bound": case.bound and float(case.bound.cost),
            "bound_name": case.bound and case.bound.name,
            "warnings": " | ".join(case.warnings) or None,
        }

    def _node_cells(self, node: "NodeResult", fitted: dict[str, Any]) -> dict[str, Any]:
        return {
            **{self._parameters[name]: value for name, value in node.parameters.items()},
            **{name: _real(getattr(node, name)) for name in _NODE_MEASURES},
            **{f"fitted_{key}": kind(fitted[key]) for key, kind in _FITTED.items() if key in fitted},
            "instruction": node.instruction,
        }


def iter_records(cases: Sequence["CaseResult"]) -> Iterator[dict[str, Any]]:
    """The rows, ready for a data frame.

    Polars refuses a value in a column that began with nothing but None, so such a column alone has blanks
    of its own type.
    """
    rows = Rows(cases)
    blanks = _late_column_blanks(rows)
    for row in rows:
        yield row | {column: blank for column, blank in blanks.items() if row[column] is None}


def _late_column_blanks(rows: Rows) -> dict[str, Any]:
    rest = iter(rows)
    sample = list(itertools.islice(rest, _POLARS_SAMPLE))
    empty = [column for column in rows.columns if all(row[column] is None for row in sample)]
    return {
        column: _TYPED_BLANKS.get(type(row[column]))
        for row in rest
        for column in empty
        if row[column] is not None
    }


def _plan_cells(result: "Result") -> dict[str, Any]:
    return {
        **{name: getattr(result, name) for name in ("label", "policy", "method", "meets_target", "given")},
        **{name: _real(getattr(result, name)) for name in ("cost", "half_width", "effectiveness")},
        **{f"cost_{part}": float(getattr(result.breakdown, part)) for part in _COST_PARTS},
    }


def _real(value: float | None) -> float | None:
    return None if value is None else float(value)


def _common_type(types: set[type]) -> Callable[[Any], Any]:
    """What turns every value of one swept key into the same type."""
    if types in ({int}, {bool}):
        return types.pop()
    return float if types <= {int, float} else sweep_text


def sweep_text(value: object) -> str:
    """A swept value as text: a list or a table is written as JSON."""
    return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False, default=str)
