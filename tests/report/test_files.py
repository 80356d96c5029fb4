import csv
import io
import json
import os

import attrs
import openpyxl
import pytest

from report.made import HOSTILE, case, catalogue, result, study, sweep, trace
from tierstock.comparison.results import CaseResult
from tierstock.errors import InputError, TierstockError
from tierstock.report import check_output, load_result, save, write_csv
from tierstock.report.writers import files, workbook

FORMULAS = ["=1+1", "+1", "-1", "@SUM(A1)", "\t=1", "\r=1"]


def named(*items):
    return study(*(case({"dsp": 1}, item=item) for item in items))


@pytest.mark.parametrize("original", [catalogue(), sweep(), named("東京")])
def test_json_comes_back_unchanged(tmp_path, original):
    save(original, tmp_path / "r.JSON")
    assert json.loads((tmp_path / "r.JSON").read_text()) == original.to_dict()
    assert load_result(tmp_path / "r.JSON") == original


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("name = 1", "not JSON"),
        ("[]", "not a tierstock"),
        ('{"format": 2}', "format 2"),
        ('{"format": 1}', "damaged"),
    ],
)
def test_a_file_that_is_no_result_is_refused(tmp_path, text, message):
    (tmp_path / "r.json").write_text(text)
    with pytest.raises(InputError, match=message):
        load_result(tmp_path / "r.json")


def test_csv_keeps_formulas_as_text_and_negative_numbers_as_numbers(tmp_path):
    save(named(*FORMULAS, "a\r=1", "007"), tmp_path / "r.csv")
    assert (tmp_path / "r.csv").read_bytes().startswith(b"\xef\xbb\xbfitem,")
    with (tmp_path / "r.csv").open(encoding="utf-8-sig", newline="") as file:
        rows = list(csv.DictReader(file))[::2]
    assert [row["item"] for row in rows] == [*("'" + item for item in FORMULAS), "a\r=1", "007"]
    assert {row["reorder_point"] for row in rows} == {"-2"}


def test_csv_on_a_stream_has_no_byte_order_mark_and_survives_its_encoding():
    stream = io.TextIOWrapper(io.BytesIO(), "ascii")
    write_csv(named("é"), stream)
    stream.seek(0)
    assert [line.split(",")[0] for line in stream] == ["item", r"\xe9", r"\xe9"]


def test_a_workbook_holds_text_as_text(tmp_path):
    save(named("=1+1", "@x", "007", "#N/A", "a\x00\ufffe"), tmp_path / "r.xlsx")
    book = openpyxl.load_workbook(tmp_path / "r.xlsx")
    sheet = book["Plans"]
    assert [cell.value for cell in sheet["A"][1::2]] == ["=1+1", "@x", "007", "#N/A", r"a\x00\ufffe"]
    assert {cell.data_type for cell in sheet["A"]} == {"s"}
    assert (sheet["F1"].value, sheet["F2"].value, sheet.freeze_panes) == ("reorder_point", -2, "B2")
    assert sheet.auto_filter.ref == sheet.dimensions


def test_a_workbook_has_the_summary_and_the_failed_item(tmp_path):
    save(catalogue(), tmp_path / "r.xlsx")
    _, summary, plans = openpyxl.load_workbook(tmp_path / "r.xlsx")
    failed = list(plans.values)[-1]
    assert (failed[0], failed[next(plans.values).index("error")]) == (
        "nut",
        "parts.csv, row 9: lead_time is negative",
    )
    assert ("today", 200) in [row[:2] for row in summary.values]
    assert "f" not in {cell.data_type for row in summary for cell in row}


def test_rows_beyond_one_sheet_continue_in_the_next(tmp_path, monkeypatch):
    monkeypatch.setattr(workbook, "SHEET_ROWS", 11)
    save(catalogue(), tmp_path / "r.xlsx")
    book = openpyxl.load_workbook(tmp_path / "r.xlsx")
    assert [(sheet.title, sheet.max_row) for sheet in book][-2:] == [("Plans", 11), ("Plans 2", 10)]


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("r.txt", "end its name with .json"),
        ("absent/r.csv", "no folder"),
        ("folder.csv", "is a folder"),
        ("x" * 300 + ".csv", "cannot be written"),
        *((name, "is an input") for name in ("parts.csv", "soft.csv", "hard.csv", "folder.csv/../parts.csv")),
    ],
)
def test_an_unusable_output_is_refused(tmp_path, name, message):
    source = tmp_path / "parts.csv"
    source.touch()
    (tmp_path / "folder.csv").mkdir()
    (tmp_path / "soft.csv").symlink_to(source)
    (tmp_path / "hard.csv").hardlink_to(source)
    with pytest.raises(InputError, match=message):
        check_output(tmp_path / name, [source])


def test_a_read_only_file_is_refused(tmp_path):
    (tmp_path / "r.csv").touch(0o444)
    if os.access(tmp_path / "r.csv", os.W_OK):
        pytest.skip("this user may write to any file")
    with pytest.raises(InputError, match="cannot be written"):
        check_output(tmp_path / "r.csv")


def test_checking_leaves_nothing_behind(tmp_path):
    check_output(tmp_path / "r.csv", [tmp_path / "gone.toml"])
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("fault", "raised"),
    [(KeyboardInterrupt(), KeyboardInterrupt), (OSError(28, "No space left"), TierstockError)],
)
def test_a_failed_save_keeps_the_old_file(tmp_path, monkeypatch, fault, raised):
    def write_half(_, stream):
        stream.write("half")
        raise fault

    monkeypatch.setattr(files, "write_csv", write_half)
    (tmp_path / "r.csv").write_text("old")
    with pytest.raises(raised):
        save(catalogue(), tmp_path / "r.csv")
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("r.csv", "old")]


def test_a_new_file_has_the_usual_permissions_and_an_old_one_keeps_its_own(tmp_path):
    (tmp_path / "usual").touch()
    (tmp_path / "old.csv").touch(0o600)
    (tmp_path / "link.csv").symlink_to("old.csv")
    save(catalogue(), tmp_path / "new.csv")
    save(catalogue(), tmp_path / "link.csv")
    assert (tmp_path / "new.csv").stat().st_mode == (tmp_path / "usual").stat().st_mode
    assert (tmp_path / "old.csv").stat().st_mode & 0o777 == 0o600
    assert (tmp_path / "old.csv").read_bytes() == (tmp_path / "new.csv").read_bytes()


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(("name", "start"), [("t.png", b"\x89PNG"), ("t.pdf", b"%PDF"), ("t.svg", b"<?xml")])
def test_a_trace_is_saved_as_a_picture(tmp_path, name, start):
    save(attrs.evolve(trace(("東京", HOSTILE)), label=HOSTILE, time_unit="$week^$"), tmp_path / name)
    assert (tmp_path / name).read_bytes().startswith(start)


def test_a_workbook_has_the_tables_of_the_best_plans(tmp_path):
    details = {"schedule": [{"level": "=1", "label": [2, 3]}, {"level": 4}], "cycle": 9}
    results = (result("dsp", 1, details=details), result("dearer", 2, details=details))
    save(study(CaseResult(item="007", results=results), case({"rnq": 1}, item="B")), tmp_path / "r.xlsx")
    assert list(openpyxl.load_workbook(tmp_path / "r.xlsx")["Details"].values) == [
        ("item", "label", "table", "level", "detail_label"),
        ("007", "dsp", "schedule", "=1", "[2, 3]"),
        ("007", "dsp", "schedule", 4, None),
    ]
