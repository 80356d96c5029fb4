"""Workbooks in .ods. A cell there also holds the text that it shows, which calamine is made to read."""

import io
import re
import zipfile

from tierstock.tables.grid import UNCALCULATED
from tierstock.tables.workbooks.sheet import Book, Survey, calamine_book

_AS_TEXT = b'office:value-type="string"'
_REPAIRS = {
    # An error, which is saved as an empty string.
    rb'office:string-value="" calcext:value-type="error"': b"",
    # A code that is padded with zeros.
    rb'office:value-type="float" office:value="\d+"(?=[^>]*><text:p>0\d[\d -]*<)': _AS_TEXT,
    # True or false, which is saved as a number.
    rb'office:value-type="float" office:value="[01]"(?=[^>]*><text:p>(TRUE|FALSE)<)': _AS_TEXT,
    # A formula without a result.
    rb'<table:table-cell(?![^>]*value-type)(?=[^>]* table:formula=")': (
        b'<table:table-cell %s office:string-value="%s"' % (_AS_TEXT, UNCALCULATED.encode())
    ),
}


def open_book(content: bytes, archive: zipfile.ZipFile) -> Book:
    saved = xml = archive.read("content.xml")
    for pattern, repair in _REPAIRS.items():
        xml = re.sub(pattern, repair, xml)
    if xml != saved:
        stream = io.BytesIO()
        with zipfile.ZipFile(stream, "w") as repaired:
            for name in archive.namelist():
                repaired.writestr(name, xml if name == "content.xml" else archive.read(name))
        content = stream.getvalue()
    return calamine_book(content, lambda title: Survey())  # calamine itself limits the cells of this format
