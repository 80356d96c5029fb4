"""Reading a file's text, in whichever encoding its editor chose."""

import codecs
import io
import itertools
import re
from pathlib import Path
from typing import TextIO

from tierstock.diagnostics import Diagnostics, quoted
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
_FOREIGN_WORD = re.compile(rb"[A-Za-z]*[\x80-\xff][\x40-\xff]*")
_CODE_PAGES = [f"cp{number}" for number in (*range(1250, 1258), 850, 866, 874, 932, 949)]
_CODE_PAGES += ["gb18030", "big5", "koi8-r", "mac-roman"]
_WESTERN_WORD = re.compile(r"[ -~€£§°±²³µ×½¼¾®™–—„“”’\xa0]*|([A-Za-z]|[À-ÖØ-öø-ÿ]{1,2}(?![À-ÿ]))+")
_WORDS_SAMPLED = 2_000
_ENOUGH_TO_TELL = 60  # bytes of words; fewer cannot tell one Latin code page from another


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


def encoding_of(path: Path, content: bytes, diagnostics: Diagnostics, stated: str | None = None) -> str:
    """What the bytes show, if they do; else the `stated` code page, or failing that Windows-1252."""
    shown = _marked_encoding(content) or "utf-8"
    if _is_text(content, shown):
        if stated and not content.isascii() and not codecs.lookup(stated).name.startswith("utf"):
            diagnostics.warn(str(path), f"the file is in {shown}, so encoding = {stated!r} is not used")
        return shown
    if shown != "utf-8" or b"\0" in content:
        raise InputError(f"{path}: this is not text in any usual encoding; save it as UTF-8 text")
    line, sample = _first_foreign_word(content)
    place, encoding = f"{path}, line {line}", stated or _LEGACY
    likely = _better_code_page(content, encoding)
    if _UTF8_LETTER.search(content) and not (stated or likely):
        letters = sample.decode(_LEGACY, "replace")
        raise InputError(f"{place}: {letters!r} is not in UTF-8, as other words are; retype it")
    remedy = "if that is wrong, give the table's encoding, or save the file as UTF-8"
    if likely:
        better = quoted(sample.decode(likely, "replace"))
        remedy = f'it looks like {likely}, which gives {better}; if so, write encoding = "{likely}"'
    if not _is_text(content, encoding):
        raise InputError(f"{place}: this is not text in {stated or 'UTF-8 or Windows-1252'}; {remedy}")
    if likely or not stated:
        word = quoted(sample.decode(encoding, "replace"))
        diagnostics.warn(place, f"read as {stated or 'Windows-1252'}, which gives {word}; {remedy}")
    return encoding


def likely_code_page(content: bytes) -> str | None:
    """None for text in Unicode."""
    if _marked_encoding(content) or b"\0" in content or _is_text(content, "utf-8"):
        return None
    return _better_code_page(content, _LEGACY) or (None if _UTF8_LETTER.search(content) else _LEGACY)


def _marked_encoding(content: bytes) -> str | None:
    """What a byte-order mark or the zero bytes of UTF-16 show."""
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    head = content[:2000]
    for zeros, encoding in ((head[1::2], "utf-16-le"), (head[::2], "utf-16-be")):
        if zeros.count(0) > 0.7 * len(zeros):
            return encoding
    return None


def _first_foreign_word(content: bytes) -> tuple[int, bytes]:
    """The line and the bytes of the first word that is not in UTF-8."""
    words = _FOREIGN_WORD.finditer(content)
    word = next(each for each in words if not _is_text(each[0], "utf-8"))
    return content.count(b"\n", 0, word.start()) + 1, word[0]


def _better_code_page(content: bytes, used: str) -> str | None:
    """The code page that the words suggest, if it reads them otherwise than the one `used`."""
    words = [found[0] for found in itertools.islice(_FOREIGN_WORD.finditer(content), _WORDS_SAMPLED)]
    sample = b" ".join(dict.fromkeys(word for word in words if not _is_text(word, "utf-8")))
    western = all(map(_WESTERN_WORD.fullmatch, sample.decode(_LEGACY, "replace").split(" ")))
    if western and codecs.lookup(used).name == _LEGACY and len(sample) < _ENOUGH_TO_TELL:
        return None
    import chardet

    found = chardet.detect(sample, include_encodings=_CODE_PAGES)["encoding"] or _LEGACY
    if sample.decode(found, "replace") == sample.decode(used, "replace") or not _is_text(sample, found):
        return None
    return codecs.lookup(found).name


def encoding_problem(name: str) -> str | None:
    """What is wrong with the name of an encoding; None if nothing is."""
    try:
        b"text".decode(name, "replace")
    except (LookupError, ValueError):
        return f'{quoted(name)} is no encoding; write one such as "cp1251", "cp1250" or "shift-jis"'
    return None


def _is_text(content: bytes, encoding: str) -> bool:
    stream = text_stream(content, encoding)
    try:
        return not any("\0" in chunk for chunk in iter(lambda: stream.read(2**20), ""))
    except UnicodeError:
        return False


def text_stream(content: bytes, encoding: str) -> TextIO:
    """The text, with every kind of line end as a line feed."""
    return io.TextIOWrapper(io.BytesIO(content), encoding)
