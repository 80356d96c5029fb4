"""Reading a file's text, in whichever encoding its editor chose."""

import codecs
import io
import re
from pathlib import Path
from typing import TextIO

from tierstock.diagnostics import Diagnostics
from tierstock.errors import InputError, suggest

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_LEGACY = "cp1252"
_UTF8_LETTER = re.compile(rb"\xc3[\x80-\xbf]")


def read_bytes(path: Path, limit: int) -> bytes:
    """The file's content, or an InputError if there is none or more than `limit` bytes."""
    try:
        if path.is_dir():
            raise InputError(f"{path}: this is a folder; name a file in it")
        too_large = path.stat().st_size > limit
        with path.open("rb") as file:
            content = b"" if too_large else file.read(limit + 1)
    except FileNotFoundError:
        raise InputError(f"{path}: there is no such file; {_nearest_file(path)}") from None
    except OSError as error:
        raise InputError(f"{path}: the file cannot be read ({error.strerror}); check the path") from None
    if too_large or len(content) > limit:
        raise InputError(f"{path}: the file is past the limit of {limit // 10**6:,} MB; split it")
    if not content or content.isspace():
        raise InputError(f"{path}: the file is empty; check that it was saved")
    return content


def _nearest_file(path: Path) -> str:
    names = [each.name for each in path.parent.glob("*") if each.is_file()]
    remedy = suggest(path.name, names)
    return remedy if remedy.endswith("?") else "check the name and the folder"


def encoding_of(path: Path, content: bytes, diagnostics: Diagnostics) -> str:
    """What a byte-order mark or the zero bytes of UTF-16 show; else UTF-8, or failing that Windows-1252."""
    candidates = [encoding for mark, encoding in _MARKS if content.startswith(mark)][:1]
    head = content[:2000]
    for zeros, encoding in ((head[1::2], "utf-16-le"), (head[::2], "utf-16-be")):
        if not candidates and zeros.count(0) > 0.7 * len(zeros):
            candidates = [encoding]
    for encoding in candidates or ["utf-8", _LEGACY]:
        if _is_text(content, encoding):
            if encoding == _LEGACY:
                _report_legacy(path, content, diagnostics)
            return encoding
    raise InputError(f"{path}: this is not text in UTF-8, UTF-16 or Windows-1252; save it as UTF-8 text")


def _report_legacy(path: Path, content: bytes, diagnostics: Diagnostics) -> None:
    """Nothing marks a code page, so say which one is assumed."""
    try:
        content.decode()
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        place, letter = f"{path}, line {line}", content[error.start : error.start + 1].decode(_LEGACY)
        if _UTF8_LETTER.search(content):
            raise InputError(
                f"{place}: {letter!r} is not in UTF-8, as other letters are; retype it"
            ) from None
        diagnostics.warn(
            place, f"read as Windows-1252; if {letter!r} is not meant here, save the file as UTF-8"
        )


def _is_text(content: bytes, encoding: str) -> bool:
    stream = text_stream(content, encoding)
    try:
        return not any("\0" in chunk for chunk in iter(lambda: stream.read(2**20), ""))
    except UnicodeError:
        return False


def text_stream(content: bytes, encoding: str) -> TextIO:
    """The text, with every kind of line end as a line feed."""
    return io.TextIOWrapper(io.BytesIO(content), encoding)


def split_sheet(name: str) -> tuple[str, str | None]:
    """The file and the sheet in a table's name, such as "parts.xlsx#Spring"."""
    at = name.casefold().find(".xlsx#")
    return (name, None) if at < 0 else (name[: at + 5], name[at + 6 :])
