"""Tables in workbooks."""

import datetime
import io
import re
import struct
import zipfile
from pathlib import Path

import openpyxl
import pytest

from tierstock.model import limits


def workbook(*rows):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    return book


def content(book):
    stream = io.BytesIO()
    book.save(stream)
    return stream.getvalue()


def edited(book, pattern, replacement):
    """The workbook's bytes, with its XML changed as another program would have written it."""
    stream = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content(book))) as old, zipfile.ZipFile(stream, "w") as new:
        for name in old.namelist():
            new.writestr(name, re.sub(pattern, replacement, old.read(name)))
    return stream.getvalue()


def with_saved_result(book, result):
    """openpyxl computes no formula, so put the result where a spreadsheet program would."""
    return edited(book, rb"<v ?/>|<v></v>", b"<v>%d</v>" % result)


def test_codes_percentages_and_merged_cells(load):
    book = workbook(
        ["Parts"],
        ["Item", "Node", "Holding cost", "Fill rate"],
        [7, "warehouse", 1.125],
        [None, "store", None, 0.975],
        [21029627.0, "store", "2,5"],
    )
    book.active["A3"].number_format = "000"
    book.active["D4"].number_format = "0.0%"
    book.active.merge_cells("A3:A4")
    first, second = load(items=content(book)).cases()
    warehouse, store = first.network.nodes
    assert (first.item, warehouse.holding_cost, store.fill_rate) == ("007", 1.125, 0.975)
    assert (second.item, second.network.nodes[1].holding_cost) == ("21029627", 2.5)


def test_a_formula_counts_by_its_saved_result(load, refusal):
    book = workbook(["item", "demand_rate"], ["A", 1], ["B", "=B2*6"])
    assert [case.network.demand_rate for case in load(items=with_saved_result(book, 6)).cases()] == [1, 6]
    assert "row 3, column 'demand_rate': the formula has no saved result" in refusal(items=content(book))


def test_a_zero_is_no_result_if_the_workbook_was_never_calculated(load, refusal):
    book = workbook(["item", "demand_rate"], ["A", 1], ["B", "=B2*6"])
    assert "row 3, column 'demand_rate': the formula has no saved" in refusal(
        items=with_saved_result(book, 0)
    )
    book.calculation.fullCalcOnLoad = False
    assert load(items=with_saved_result(book, 0)).case(1).network.demand_rate == 0


def test_escapes_are_decoded(load):
    book = workbook(["item_x000D_", "demand_rate"], ["A_x0020_1_x000D_", 1], ["B_x005F_x000D_", 1])
    assert [case.item for case in load(items=content(book)).cases()] == ["A 1", "B_x000D_"]


def test_errors_are_found_in_tags_with_a_prefix(refusal):
    def prefixed(found):
        tags = re.sub(rb"<(/?)(?=\w)", rb"<\1x:", found[0])
        return tags.replace(b"<x:worksheet xmlns=", b"<x:worksheet xmlns:x=")

    book = workbook(["item", "demand_rate"], ["A", "#N/A"])
    assert "shows the error #N/A" in refusal(items=edited(book, rb"(?s)<worksheet.*", prefixed))


def test_the_limits_hold_for_workbooks(refusal, monkeypatch):
    book = workbook(["item", "demand_rate"], ["A", 1], ["B", 1], ["C", 1])
    monkeypatch.setattr(limits, "MAX_TABLE_ROWS", 2)
    assert "3 rows are past the limit of 2" in refusal(items=content(book))
    book.active["XFD1048576"] = 1
    assert "column XFD and row 1,048,576, past the limit" in refusal(items=content(book))


def test_a_web_page_under_a_workbooks_name_is_told_so(refusal):
    assert "this is a web page" in refusal(items="<html><table><tr><td>item")


@pytest.mark.parametrize("suffix", ["xls", "ods"])
def test_other_formats_keep_codes_results_errors_and_dates(shop, load, suffix):
    """LibreOffice saved these. 007 is a padded number, 1.5 a formula's result, and B's lead time =NA()."""
    file = f"{Path(__file__).with_name('parts')}.{suffix}#Parts"
    first, second = load(shop | {"items": file, "history": {"file": file}}).cases()
    (node,) = first.network.nodes
    assert (first.item, node.lead_time, node.fill_rate, node.demand_rate) == ("007", 1.5, 0.975, 5)
    assert "row 4, column 'lead_time': the cell shows the error #N/A" in second.error


def binary_workbook(*rows):
    """The least that makes an .xlsb, by the record numbers of [MS-XLSB]. None is the error #N/A."""

    def record(kind, body=b""):
        return bytes([kind] if kind < 128 else [kind % 128 + 128, kind // 128]) + bytes([len(body)]) + body

    def text(words):
        return struct.pack("<I", len(words)) + words.encode("utf-16-le")

    def cell(column, value):
        start = struct.pack("<II", column, 0)
        if value is None:
            return record(3, start + b"\x2a")
        return (
            record(6, start + text(value))
            if isinstance(value, str)
            else record(5, start + struct.pack("<d", value))
        )

    sheet = record(129) + record(148, struct.pack("<4I", 0, len(rows) - 1, 0, 1)) + record(145)
    for number, row in enumerate(rows):
        sheet += record(0, struct.pack("<I13x", number)) + b"".join(map(cell, range(len(row)), row))
    main = (
        record(156, struct.pack("<II", 0, 1) + text("rId1") + text("Parts"))
        + record(144)
        + record(157)
        + record(132)
    )
    relation = '<Relationships><Relationship Id="{}" Type="{}" Target="{}"/></Relationships>'
    office = "http://schemas.openxmlformats.org/officeDocument/2006/relationships/"
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        archive.writestr("_rels/.rels", relation.format("rId1", f"{office}officeDocument", "xl/workbook.bin"))
        archive.writestr("xl/workbook.bin", main)
        archive.writestr(
            "xl/_rels/workbook.bin.rels",
            relation.format("rId1", f"{office}worksheet", "worksheets/sheet1.bin"),
        )
        archive.writestr("xl/worksheets/sheet1.bin", sheet + record(146) + record(130))
    return stream.getvalue()


def test_a_binary_workbook(load):
    first, second = load(items=binary_workbook(["item", "demand_rate"], ["A", 2.5], ["B", None])).cases()
    assert first.network.demand_rate == 2.5
    assert "row 3, column 'demand_rate': the cell shows the error #N/A" in second.error


@pytest.mark.parametrize(
    ("row", "said"),
    [
        (["A", "#DIV/0!"], "shows the error #DIV/0!"),
        (["#REF!", 1], "column 'item': the cell shows the error #REF!"),
        (["A", datetime.date(2024, 5, 1)], "'2024-05-01' is not a number"),
        (["A", True], "'True' is not a number"),
    ],
)
def test_a_cell_without_a_usable_value_is_refused(refusal, row, said):
    assert said in refusal(items=content(workbook(["item", "demand_rate"], row)))


def test_the_sheet_is_found_or_asked_for(base, load, refusal):
    book = workbook(["Read me first"])
    for title in ("Spring", "Autumn"):
        sheet = book.create_sheet(title)
        sheet.append(["item", "demand_rate"])
        sheet.append([title, 1])
        if title == "Spring":
            assert next(load(items=content(book)).cases()).place == "parts.csv, sheet 'Spring', row 2"
    assert "'Spring' and 'Autumn' all fit" in refusal(items=content(book))
    book.save("parts.xlsx")
    scenario = load(base | {"items": "parts.xlsx#Autumn"})
    assert (next(scenario.cases()).item, scenario.inputs) == ("Autumn", (Path("parts.xlsx"),))
    assert "did you mean 'Autumn'?" in refusal(base | {"items": "parts.xlsx#Autum"})


def test_dates_head_a_wide_history(load):
    weeks = [datetime.datetime(2024, 1, day) for day in (1, 8, 15)]
    (case,) = load(sales=content(workbook(["item", *weeks], ["A", 1, None, 2]))).cases()
    assert (case.fitted["store"]["periods"], case.network.demand_rate) == (2, 1.5)
