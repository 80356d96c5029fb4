"""How a result shows itself at a prompt or in a notebook."""

from collections.abc import Callable
from typing import Any, ClassVar


class Displayed:
    """A result whose `repr` is its report. The reports lie above this layer, so the API supplies them."""

    __slots__ = ()

    as_text: ClassVar[Callable[[Any], str]]
    as_html: ClassVar[Callable[[Any], str]]

    def __repr__(self) -> str:
        return Displayed.as_text(self)

    def _repr_html_(self) -> str:
        return Displayed.as_html(self)
