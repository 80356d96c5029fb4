"""What a user may say about a sales history."""

from typing import Literal

import attrs

from tierstock.tables.source import TableSource

ROLES = ("item", "node", "period", "year", "quantity", "description")


@attrs.frozen(kw_only=True)
class HistoryKeys:
    """The keys of [history]. `columns` holds only the headers that are named, and None is a key left out."""

    source: TableSource
    columns: dict[str, str] = attrs.field(factory=dict)
    layout: Literal["items-across"] | None = None
    period: float | None = None
    dates: Literal["day-first", "month-first"] | None = None
    order: Literal["oldest-first", "latest-first"] | None = None
    first_period: str | int | None = None
    last_period: str | int | None = None
    absent: Literal["zero", "unknown"] | None = None
    sign: Literal["positive", "negative"] | None = None
    returns: Literal["ignore", "subtract"] | None = None
    starts: Literal["first-period", "first-sale"] | None = None
    codes: Literal["exact", "loose"] | None = None
    fit: str = "average"

    @property
    def headers(self) -> dict[str, str]:
        """The header to look for in each role. Years are read only on request, as periods may run on."""
        named = {role: role for role in ROLES if role != "year"} | self.columns
        return {role: header for role, header in named.items() if header}
