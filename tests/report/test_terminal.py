import io
import subprocess
import sys

import pytest

from report.made import HOSTILE, case, catalogue, node, result, shown, study, sweep, trace, words
from tierstock.comparison.results import CaseResult, LowerBound, Skipped
from tierstock.report import plain, show_result, warning_lines
from tierstock.report.content.formatting import amount, percent


def one(*results, **fields):
    return study(CaseResult(results=results, **fields))


def test_one_case_gives_the_ranking_bound_saving_and_instructions():
    skipped = (Skipped("cyclic", "needs a zero lead time"),)
    text = words(shown(study(case({"dsp": 40, "today": 50}, 36, skipped=skipped))))
    assert "dsp 40.00 exact 90.00% 90.00% best today 50.00 exact 90.00% 72.00% given" in text
    assert "dsp 20.00 4.00 6.00 10.00" in text
    assert "Lower bound: 36.00 (dominance)" in text
    assert "saves 10.00 per week (20.00%) against today" in text
    assert "cyclic: needs a zero lead time" in text
    assert "store: When the position falls to 4, order 9." in text


def test_a_tie_is_said_and_no_saving_is_claimed():
    text = words(
        shown(one(result("a", 40, 0.5, tied_with=("today",)), result("today", 40.1, 0.5, tied_with=("a",))))
    )
    assert "40.00 ± 0.50 per week (simulated). a and today cannot be told apart." in text
    assert "saves" not in text


def test_close_exact_costs_get_the_digits_that_tell_them_apart():
    assert "b 35.054" in words(shown(study(case({"a": 35.0531, "b": 35.0542}))))


def test_targets_and_fitted_demand():
    store = node(fill_rate=0.951, fill_rate_target=0.95, implied_backorder_cost=28.5)
    fit = {
        "periods": 52,
        "mean": 8,
        "variance": 24,
        "demand_rate": 4,
        "variance_to_mean": 3,
        "model": "lumpy",
    }
    plans = (
        result("a", 44, meets_target=True, nodes={"store": store}),
        result("today", 40, meets_target=False),
    )
    text = words(shown(one(*plans, fitted={"store": fit})))
    assert "costs 4.00 per week (10.00%) more than today, which misses the fill-rate target" in text
    assert "given, misses target" in text
    assert "store 95.00% 95.10% 28.50" in text
    assert "store lumpy 52 8.00 24.00 4.00 3.00" in text


def test_long_details_are_abridged_until_explained():
    details = {
        "r_minus": ["north", "east"],
        "schedule": [{"finds": n, "ship": f"lot-{n}"} for n in range(300)],
    }
    both = one(result("a", 1, details=details), result("b", 2))
    brief, full = shown(both), shown(both, explain=True)
    assert "r_minus: north, east" in brief
    assert "288 more; --explain" in brief
    assert [text in brief for text in ("lot-299", "What to do under b")] == [False, False]
    assert [text in full for text in ("lot-299", "What to do under b")] == [True, True]


def test_a_list_of_hundreds_of_names_is_abridged():
    stores = one(result("a", 1, details={"r_plus": [f"store-{n}" for n in range(500)]}))
    assert "store-499" not in shown(stores)
    assert "store-499" in shown(stores, explain=True)


def test_many_swept_keys_fit_the_line():
    keys = ("warehouse.setup_cost", "warehouse.lead_time", "store.backorder_cost", "store.demand_rate")
    assert max(map(len, shown(sweep(**dict.fromkeys(keys, (1, 2)))).splitlines())) <= 80


def test_wide_tables_continue_below_and_cut_nothing():
    label = "the-settings-that-the-erp-system-uses-now"
    text = shown(one(result(label, 1_234_567_890, 2_000_000, bound=1e9), result("b", 2e9, bound=1e9)))
    assert max(map(len, text.splitlines())) <= 80
    for expected in (label, "1,234,567,890", "2,000,000", "81.00%", "308,641,972"):
        assert expected in text.split()


def test_a_case_without_demand_or_without_plans():
    assert "at 0.00 per week" in shown(one(result("today", 0, fill_rate=None)))
    assert "This case failed: too large" in shown(one(error="too large"))
    assert "No policy gave a plan" in shown(
        study(CaseResult(item="a", error="x"), CaseResult(item="b", error="y"))
    )


def test_a_catalogue_is_summarised():
    text = words(shown(catalogue()))
    assert "best for each item 155.00 87.10% dsp 160.00 84.38% rnq 165.00 81.82% today 200.00 67.50%" in text
    assert "save 45.00 per week (22.50%)" in text
    assert text.index("007 dsp 40.00 10.00 30.00 75.00%") < text.index("bolt dsp 60.00 50.00 10.00")
    assert "=1+1 rnq 95.00 76.00 80.00%" in text
    assert "nut: parts.csv, row 9" in text
    assert "--output plans.xlsx" in text


def test_a_sweep_shows_each_point_and_no_grand_total():
    text = words(shown(sweep()))
    assert "2 10.00 11.00 9.00 4 20.00 22.00 18.00 8 30.00 33.00 27.00" in text
    assert "60.00" not in text
    assert "468 more" in shown(sweep(rate=range(500)))


@pytest.mark.parametrize("encoding", ["ascii", "cp1252", "utf-8"])
def test_any_encoding_and_any_name_can_be_printed(encoding):
    stream = io.TextIOWrapper(io.BytesIO(), encoding)
    show_result(one(result(HOSTILE, 1, 0.1, nodes={"東京\ud800": node()})), stream)
    stream.seek(0)
    text = stream.read()
    assert "[red]\\x1b[2J" in text
    assert "\x1b" not in text
    assert ("+/-" if encoding == "ascii" else "±") in text


def test_plain_spells_out_control_characters_only():
    assert plain("é\r\n\x9b\u202e[b]") == r"é\r\n\x9b\u202e[b]"


def test_small_and_large_numbers():
    assert [amount(v) for v in (0.00012344, -1e-0, 1e9, 1e-30)] == [
        "0.0001234",
        "-1.000",
        "1,000,000,000",
        "1e-30",
    ]
    assert [percent(share) for share in (0.5, 0.99999, 1)] == ["50.00%", "99.999%", "100.00%"]


def test_like_warnings_are_grouped_and_failures_are_bounded():
    warned = [case({"a": 1}, item=f"p{n}", warnings=(f"store: sales rise by {n}.5%",)) for n in range(50)]
    failed = [CaseResult(item=f"q{n}\x1b", error="bad\nworse") for n in range(1000)]
    lines = warning_lines(study(*warned, *failed, warnings=("column x is ignored",)))
    assert lines[:3] == [
        "warning: column x is ignored",
        "warning: p0: store: sales rise by 0.5% (similar for p1, p2, p3 and 46 more)",
        "error: q0\\x1b: bad; worse",
    ]
    assert len(lines) == 23
    assert "980 more" in lines[-1]


@pytest.mark.parametrize(
    ("names", "watches", "expected"),
    [
        (("depot", "shop"), "echelon", "0.50 demand of 2 at shop; ship 5 to shop 5 / 9 -1 / 4"),
        (("depot", "shop"), "own", "ship 5 to shop 5 / 5 -1 / 4"),
        ("wabcd", "echelon", "0.50 d demand of 2; 5 sent here -1 / 4 w ships 5 / 9"),
    ],
)
def test_a_trace_shows_the_position_that_is_watched(names, watches, expected):
    stream = io.StringIO()
    show_result(trace(names, watches), stream)
    assert expected in words(stream.getvalue())


def test_importing_the_reports_loads_no_drawing_or_workbook_library():
    code = (
        "import sys, tierstock.report; print({'matplotlib', 'jinja2', 'openpyxl', 'numba'} & {*sys.modules})"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


def test_an_effectiveness_over_100_percent_is_explained():
    for cost, explained in ((9.9, True), (10.1, False)):
        text = words(shown(one(result("dsp", cost, 0.3, bound=10), bound=LowerBound("dominance", 10))))
        assert ("below the bound by chance" in text) == explained


def test_a_saving_says_how_many_items_it_covers():
    designed = CaseResult(
        item="B", results=(result("dsp", 5), result("rnq", 6), result("today", 6, given=False))
    )
    text = words(shown(study(case({"dsp": 10, "rnq": 11, "today": 20}, item="A"), designed)))
    assert "Over 1 of the 2 items, the best plans save 10.00" in text
    assert "today is given in full for only 1 of its 2 items" in text


def test_a_given_plan_with_a_target_has_no_implied_backorder_cost():
    text = words(shown(one(result("today", 5, nodes={"store": node(fill_rate_target=0.85)}))))
    assert "85.00%" in text
    assert "Implied" not in text
