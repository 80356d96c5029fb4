"""A scenario's text, with a remark on each line that was guessed or assumed."""

from typing import Any, NamedTuple

import attrs

from tierstock.scenario.writing import toml_key, toml_value


class Line(NamedTuple):
    """One that is `assumed` rests on nothing in the files. One that is `optional` is written as a comment."""

    key: str
    value: Any
    remark: str = ""
    assumed: bool = False
    optional: bool = False

    @property
    def setting(self) -> str:
        return f"{'# ' if self.optional else ''}{toml_key(self.key)} = {toml_value(self.value)}"


@attrs.define
class Section:
    """The lines under a `heading` such as "[costs]"."""

    heading: str = ""
    lines: list[Line] = attrs.field(factory=list)

    def add(self, key: str, value: Any, remark: str = "") -> None:
        self.lines.append(Line(key, value, remark))

    def assume(self, key: str, value: Any, remark: str) -> None:
        self.lines.append(Line(key, value, remark, assumed=True))

    def offer(self, key: str, value: Any, remark: str) -> None:
        self.lines.append(Line(key, value, remark, optional=True))


def text_of(comment: str, sections: list[Section]) -> str:
    blocks = []
    for section in (each for each in sections if each.lines):
        width = max((len(line.setting) for line in section.lines if line.remark), default=0)
        lines = [section.heading or "\n".join(f"# {line}" for line in comment.splitlines())]
        for line in section.lines:
            remark = f"ASSUMED: {line.remark}" if line.assumed else line.remark
            lines.append(f"{line.setting:{width}}  # {remark}" if remark else line.setting)
        blocks.append("\n".join(lines))
    return "\n\n".join(blocks) + "\n"
