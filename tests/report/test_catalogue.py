"""A catalogue's report and that of its goal, on figures that can be added up in the head."""

import attrs
import openpyxl
import pytest

import tierstock
from report.made import HOSTILE, node, result, shown, study, words
from tierstock.comparison.goal.results import CatalogueResult, Point
from tierstock.comparison.results import CaseResult
from tierstock.report.content.reports import report_of


def item(name, rate, price, today, proposed, on_hand=None, surplus=None, **changes):
    """`today` and `proposed` are each a mean stock and a fill rate. A plan costs a tenth of its stock."""

    def plan(label, stock, fill_rate, **fields):
        figures = {"demand_rate": rate, "unit_price": price, "stock_on_hand": on_hand, "watches": "own"}
        here = node(
            stock - 1, 2, on_hand=stock, fill_rate=fill_rate, stock_value=stock * price, **figures | fields
        )
        return result(label, stock * price / 10, fill_rate=fill_rate, nodes={"store": here})

    plans = [plan("new", *proposed, safety_stock=1.5, surplus=surplus, order_now=on_hand and 6)]
    if today:
        plans.append(plan("today", *today))
    return CaseResult(item=name, results=tuple(plans), **changes)


def parts(*more):
    return study(
        item("bolt", 30, 1, (100, 1.0), (40, 0.96), 90, 45, description="=M8 bolt"),
        item("pump", 10, 100, (2, 0.6), (3, 0.92), 10, 6),
        item("fuse", 0, 5, (20, None), (0, None)),
        *more,
    )


def test_the_report_opens_with_today_against_proposed():
    text = words(shown(parts()))
    expected = "Today 3 90.00% 400.00 40.00 Proposed 3 95.00% 340.00 34.00 Change 5.00% -60.00 -6.00"
    assert 0 < text.index(expected) < text.index("Largest")
    assert "The stock on hand today is worth 1,090.00." in text


def test_an_item_without_todays_settings_is_kept_out_of_the_comparison():
    text = words(
        shown(parts(item("new", 40, 10, None, (10, 0.85)), CaseResult(item="nut", error="no price")))
    )
    assert "Change 5.00% -60.00 -6.00 Proposed, all items 4 90.00% 440.00 44.00" in text
    assert "Left out: 1 item without a plan." in text


def test_changes_surplus_and_dead_stock_are_ranked_by_value():
    text = words(shown(parts()))
    assert "Stock falls for 2 items, by 160.00 in all." in text
    assert "fuse 100.00 0.00 -100.00 bolt =M8 bolt 100.00 40.00 -60.00 100.00% 96.00%" in text
    assert "pump 200.00 300.00 100.00 60.00% 92.00%" in text
    assert "51 units of 2 items, worth 645.00." in text
    assert "pump store 6 600.00 bolt =M8 bolt store 45 45.00" in text
    assert "20 units of 1 item, worth 100.00." in text.partition("Dead stock")[2]


def test_attention_is_grouped_by_cause_and_ranked_by_money():
    def warned(name, price, warning):
        return item(name, 1, price, (1, 0.5), (1, 0.95), warnings=(f"store: {warning}",))

    many = [warned(f"p{n}", n, f"sales rise by {n}%") for n in range(1, 11)]
    failed = [
        CaseResult(item=f"q{n}", error=f"row {n}: '{text}' is not a number") for n, text in enumerate("ab")
    ]
    table = study(*many, warned("dear", 1000, "only 3 periods"), *failed)
    rows = next(s for s in report_of(table).summary() if s.title == "For attention").blocks[0].rows
    assert [row[1:] for row in rows] == [
        (2, None, "q0 and q1"),
        (1, 1000, "dear"),
        (10, 55, "p10, p9, p8 and 7 more"),
    ]


def test_the_first_sheet_has_a_row_per_item_and_location_and_no_empty_column(tmp_path):
    tierstock.save(parts(CaseResult(item=HOSTILE, error="no price")), tmp_path / "r.xlsx")
    book = openpyxl.load_workbook(tmp_path / "r.xlsx")
    assert (book.sheetnames, book.active.title) == (["Actions", "Summary", "Plans"], "Summary")
    headings, *rows = book["Actions"].values
    assert all(any(value is not None for value in column) for column in zip(*rows, strict=True))
    assert dict(zip(headings, rows[0], strict=True)).items() >= {
        ("Description", "=M8 bolt"),
        ("Reorder point today", 99),
        ("Reorder point (order at or below)", 39),
        ("Safety stock", 1.5),
        ("Fill rate", 0.96),
        ("Change in stock value", -60),
        ("Order now", 6),
    }
    assert (len(rows), rows[-1][-1]) == (4, "Failed: no price.")
    assert "f" not in {cell.data_type for sheet in book for row in sheet for cell in row}


def test_a_designed_value_is_never_shown_as_todays():
    bolt = parts().cases[0]
    partly = attrs.evolve(bolt["today"], given=False, given_parameters=("reorder_point",))
    both = study(attrs.evolve(bolt, results=(bolt["new"], partly)), item("x", 1, 1, None, (1, 0.9)))
    headings = [column.heading for column in report_of(both).sheets()["Actions"].columns]
    assert [
        heading for heading in headings if heading.startswith(("Reorder point t", "Order quantity t"))
    ] == ["Reorder point today"]
    assert "For 1 item only today's reorder point is known" in words(shown(both))


def test_items_that_miss_their_target_stay_in_the_figures():
    def missing(case):
        return attrs.evolve(case, results=(attrs.evolve(case["today"], meets_target=False),))

    text = words(shown(study(*map(missing, parts().cases[:2]))))
    assert "Given 2 90.00% 300.00 30.00 2" in text
    assert "The fill-rate target is missed, at 60.00%" in text


@pytest.fixture
def with_goal():
    points = {0.5: 100, 0.9: 300, 0.95: 400, 0.99: 800}
    curve = tuple(Point(fill_rate=rate, cost=value / 10, stock_value=value) for rate, value in points.items())
    choice = CatalogueResult(
        **attrs.asdict(curve[2]),
        label="new",
        sweep={},
        goal={"fill_rate": 0.95, "budget": None, "least_fill_rate": None},
        reached=True,
        given=False,
        effectiveness=0.999,
        curve=curve,
        common_target=0.95,
        one_target=Point(fill_rate=0.97, cost=150, stock_value=1500),
        items=4,
    )
    return attrs.evolve(parts(item("motor", 10, 900, None, (0, 0.0))), catalogue={"new": choice})


def test_a_goal_says_what_it_saves_what_the_next_point_costs_and_who_loses(with_goal):
    text = words(shown(with_goal))
    assert (
        "every item fills 97.00%. Choosing the items' service together gives that at 60% less stock" in text
    )
    assert "The next point of service costs 10.00 per week and takes 100.00 more in stock." in text
    assert "Little or no stock goes to 1 item, with 20.00% of the units demanded and 89.73% of their" in text
    assert "motor 10.00 9,000.00 0.00%" in text


def test_the_curve_is_in_the_json_the_workbook_and_the_page(with_goal, tmp_path):
    for suffix in ("json", "xlsx"):
        tierstock.save(with_goal, tmp_path / f"r.{suffix}")
    assert tierstock.load_result(tmp_path / "r.json") == with_goal
    rows = list(openpyxl.load_workbook(tmp_path / "r.xlsx")["Curve"].values)
    assert rows[1:4] == [
        ("new", "chosen", 0.95, 400, 40),
        ("new", "95% for every item", 0.97, 1500, 150),
        ("new", "curve", 0.5, 100, 10),
    ]
    marks = [line.get_xydata().tolist() for line in tierstock.figures(with_goal)["curve"].axes[0].lines[1:]]
    assert marks == [[[0.95, 400]], [[0.97, 1500]], [[0.72, 400]]]


def test_a_goal_for_given_settings_alone_has_no_curve(with_goal, tmp_path):
    given = attrs.evolve(with_goal.catalogue["new"], given=True, curve=(), one_target=None)
    tierstock.save(attrs.evolve(with_goal, catalogue={"new": given}), tmp_path / "r.html")
    assert "<svg" not in (tmp_path / "r.html").read_text("utf-8")
