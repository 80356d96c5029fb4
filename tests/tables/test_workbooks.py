"""Tables in xlsx workbooks."""

import datetime
import io
import zipfile
from pathlib import Path

import openpyxl
import pytest


def workbook(*rows):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    return book


def content(book):
    stream = io.BytesIO()
    book.save(stream)
    return stream.getvalue()


def with_saved_result(book, result):
    """openpyxl computes no formula, so put the result where a spreadsheet program would."""
    stream = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content(book))) as old, zipfile.ZipFile(stream, "w") as new:
        for name in old.namelist():
            part = old.read(name).replace(b"<v />", b"<v></v>").replace(b"<v/>", b"<v></v>")
            new.writestr(name, part.replace(b"<v></v>", b"<v>%d</v>" % result))
    return stream.getvalue()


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
