"""Scenarios drafted for tables that name things in their own way."""

import calendar
import datetime
from pathlib import Path

import openpyxl
import pytest

from support import cli
from tierstock.errors import InputError
from tierstock.scenario.drafting.draft import draft_scenario

MONTHS = ",".join(f"2024-{month:02}" for month in range(1, 7))
WIDE = f"Part no,{MONTHS}\n007,4,0,6,3,2,3\nB,1,1,0,2,1,1\n"
DAYS = [datetime.date(2024, 1, 1) + datetime.timedelta(day) for day in range(7 * 21)]  # from a Monday


@pytest.fixture
def drafted(base, load, registry):
    """By item, the nodes of the scenario that is drafted for the files, under the plain fit."""

    def drafted(**files):
        for name, text in files.items():
            if text is not None:
                Path(name).write_bytes(text.encode() if isinstance(text, str) else text)
        draft = draft_scenario(list(files), Path("scenario.toml"), registry)
        assert not draft.problems
        Path("scenario.toml").write_text(draft.text, encoding="utf-8")
        plain = {"history.fit": "average"} if "[history]" in draft.text else {}
        drafted.scenario, drafted.assumed = load("scenario.toml", overrides=plain), str(draft.assumed)
        return {case.item: case.network.nodes for case in drafted.scenario.cases()}

    return drafted


def rates(items):
    return {item: pytest.approx(sum(node.demand_rate for node in nodes)) for item, nodes in items.items()}


def test_a_master_is_joined_to_its_history(drafted):
    master = (
        "Group;Material;Material description;Pl. Deliv. Time;Selling price;Unit cost;"
        "MOQ;Pack;On hand;Min;Max\n"
        "x;7;Seal;21;99;12,50;10;5;31;8;28\nx;B;Nut;60;99;0,40;0;0;2;1;4\n"
    )
    (node,) = drafted(sales=WIDE, master=master)["7"]
    assert (node.demand_rate, node.lead_time, node.holding_cost) == pytest.approx((3, 21 / 30.4375, 0.25))
    assert (node.minimum_order, node.pack_size, node.stock_on_hand) == (10, 5, 31)
    case = drafted.scenario.case(0)
    assert (case.description, case.policies["today"].order_up_to) == ("Seal", {"stock": 28})
    for key in ("setup_cost", "carrying_rate", "fill_rate", "units.lead_time", "codes"):
        assert key in drafted.assumed


def test_the_sheet_is_found_below_a_tall_heading(drafted):
    book = openpyxl.Workbook()
    book.active.append(["Read me"])
    for row in (
        ["SKU nr", "cost price", "inventory cost", "lead time", "DEMAND", 2012, 2013, 2013, None],
        [None, "per unit", "per unit", None, "week 51", "week 52", "Week 1", "Week 2", "mean"],
        [None, 35.9, "(Euro per year)", "(weeks)"],
        [1, 10, 2, 7, 4, 0, 6, 2, 3],
        [2, 20, 4, 16, 1, 1, 0, 2, 1],
        [None, 15],
    ):
        (book["Data"] if "Data" in book else book.create_sheet("Data")).append(row)
    book.save("parts.xlsx")
    (node,) = drafted(**{"parts.xlsx": None})["1"]
    assert (node.demand_rate, node.lead_time, node.holding_cost) == pytest.approx((3, 7, 2 * 7 / 365.25))


def test_statistics_of_the_sales_are_not_todays_settings(drafted):
    assert rates(drafted(sales="Code,W0,W1,W2,MIN,MAX\nA,4,0,5,0,5\nB,1,2,3,1,3")) == {"A": 3, "B": 2}
    assert list(drafted.scenario.case(0).policies) == ["proposed"]


def test_order_lines_are_summed_into_weeks_and_give_prices(drafted):
    rows = [
        f"{at},{code},Mug,{sold},{day:%m/%d/%Y} 8:26,2.55,17850"
        for at, day in enumerate(DAYS)
        for code, sold in (("85123A", 2), ("71053", 1))
    ]
    header = "InvoiceNo,StockCode,Description,Quantity,InvoiceDate,UnitPrice,CustomerID"
    items = drafted(sales="\n".join([header, *rows]))
    assert (rates(items), items["71053"][0].unit_price) == ({"85123A": 14, "71053": 7}, 2.55)


def test_movements_get_their_sign_and_filter(drafted):
    rows = [f"A;261;{day:%d.%m.%Y};3-" for day in DAYS] + [f"A;101;{day:%d.%m.%Y};90" for day in DAYS[::30]]
    assert rates(drafted(sales="\n".join(["Material;Bewegungsart;Buchungsdatum;Menge", *rows]))) == {"A": 21}


def test_stores_get_a_warehouse(drafted):
    rows = [
        f"{store},{brand},{week},{brand * 2}" for store in (2, 5) for brand in (1, 3) for week in (40, 41, 42)
    ]
    items = drafted(
        sales="\n".join(["store,brand,week,cartons", *rows]),
        master="Brand,Lead time (days),Price\n1,21,3\n3,7,4",
    )
    assert [(node.name, node.demand_rate, node.unit_price) for node in items["1"]][1:] == [
        ("2", 2, 3),
        ("5", 2, 3),
    ]
    assert items["1"][0].lead_time == 3


@pytest.mark.parametrize(
    "table",
    [
        "Month,A,B\n2024-01,4,1\n2024-02,6,3",
        "Year,Month,Product,Units\n2024,12,A,4\n2025,1,A,6\n2024,12,B,1\n2025,1,B,3",
        "unique_id,ds,y\nA,2024-01-01,4\nA,2024-02-01,6\nB,2024-01-01,1\nB,2024-02-01,3",
        "Order Date,Product ID,Sales,Quantity\n"
        + "2024-01,A,9.5,4\n2024-02,A,9,6\n2024-01,B,9,1\n2024-02,B,9,3",
        "date,A,B,Year,Weekday\n2024-01-01,4,1,2024,Monday\n2024-01-08,6,3,2024,Monday",
        "SKU,Customer,Jan,Feb\nA,x,3,3\nA,y,1,3\nB,x,1,3",
        "SKU,Year,Month,Qty\nA,2024,12,4\nA,2025,13,6\nB,2024,12,1\nB,2025,13,3",
        "SKU,Sales last 2 weeks\nA,10\nB,4",
        "Ware,Jan 24,Feb 24,Mar 24\nA,15,,\nB,,3,3",
        "Артикул;Название;2024-01;2024-02\nA;Болт оцинкованный;4;6\nB;Гайка;1;3".encode("cp1251"),
    ],
)
def test_other_layouts(drafted, table):
    assert rates(drafted(sales=table)) == {"A": 5, "B": 2}


def test_a_master_with_its_own_demand_needs_no_history(drafted):
    master = "SKU,Annual demand,Last order date,Lead time (days),Unit cost,Stock\n"
    master += "A,365.25,2024-01-05,14,5,3\nB,0,2024-02-07,7,5,1"
    (node,) = drafted(master=master)["A"]
    assert (node.demand_rate, node.lead_time) == pytest.approx((7, 2))


def test_a_table_without_demand_is_refused(drafted):
    with pytest.raises(InputError, match="no demand is found among the columns 'Name' and 'Phone'"):
        drafted(people="Name,Phone\nA,1")


def test_the_command_writes_a_scenario_that_runs_and_never_overwrites(base):
    Path("sales.csv").write_text(WIDE)
    assert "setup_cost = 25" in cli("init", "sales.csv").stdout
    assert cli("run", "scenario.toml").returncode == 0
    Path("scenario.toml").write_text("mine")
    again = cli("init", "sales.csv")
    assert (again.returncode, "exists already" in again.stderr, Path("scenario.toml").read_text()) == (
        2,
        True,
        "mine",
    )


def monthly(header, *rows):
    """A list with these rows in each of six months. The month stands in for {}."""
    return header + "\n" + "".join(f"{row.format(month)}\n" for month in range(1, 7) for row in rows)


@pytest.mark.parametrize(
    "sales",
    [
        monthly("Artikel-Nr.;Monat;Anzahl;Umsatz", "A;2024-0{};10;350,00"),
        monthly("Code;Month;Sortie;Montant HT", "A;2024-0{};10;350"),
        monthly("Item,Month,Qty In,Qty Out,Balance", "A,2024-0{},100,10,50"),
        monthly("Item,Month,Qty Backordered,Qty Invoiced", "A,2024-0{},1,10"),
        monthly("Order Reference,Month,Product/Internal Reference,Quantity", "S{0},2024-0{0},A,10"),
        monthly("ID,Month,Product name,Quantity", "{0}1,2024-0{0},A,4", "{0}2,2024-0{0},A,6"),
        monthly("Item,Month,Quantity,Status", "A,2024-0{},10,Shipped", "A,2024-0{},500,Cancelled"),
        monthly("Material,Month,Movement Type,Quantity", "A,2024-0{},261,10", "A,2024-0{},101,40"),
        monthly(
            "Material,Month,MvT,Quantity",
            *(f"A,2024-0{{}},{each}" for each in ("261,-10", "261,-7", "262,7")),
        ),
        monthly("Material;Monat;Menge", "A;2024-0{};10,000"),
        "Item,Year,Month,Qty\n"
        + "".join(f"A,{y},{m},10\n" for y in (2023, 2024) for m in calendar.month_name[1:]),
        f"Item,Year,{','.join(calendar.month_abbr[1:])}\nA,2023{',5' * 12}\nA,2024{',15' * 12}\n",
        f"Item,Key figure,{MONTHS}\nA,Actual sales{',10' * 6}\nA,Forecast{',12' * 6}\nA,Stock{',80' * 6}\n",
        f"Item,{MONTHS},2024-07,2024-08\nA{',10' * 6},0,0\nB{',3' * 6},0,0\n",
        monthly("Item,Month,Quantity", "A,2024-0{},10", "B,2024-0{},3") + "B,2052-03,3\n",
    ],
    ids=lambda text: text.partition("\n")[0][:40],
)
def test_the_demand_is_told_from_what_stands_beside_it(sales, drafted):
    assert rates(drafted(sales=sales))["A"] == 10


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("Lead time (days),Moving price,Price unit,On hand", "45,3500,100,20"),
        ("Lead time (days),Price per 100,On hand", "45,3500,20"),
        ("Lead time (days),Unit Price,Unit Cost,On hand", "45,90,35,20"),
        ("Lieferzeit,Verkaufspreis,Einkaufspreis,Bestand", "45,90,35,20"),
        ("Customer Lead Time,Vendor Lead Time,Cost,Days on hand,On hand qty", "1,45,35,60,20"),
        ("Safety Lead Time,Lead Time Calculation,Price per unit,Inventory", "1D,45D,35,20"),
    ],
)
def test_of_rival_columns_the_one_that_is_meant_is_taken(header, cells, drafted):
    (node,) = drafted(sales=WIDE, master=f"Item,{header}\nB,{cells}\n007,{cells}\n")["B"]
    assert (node.lead_time * 30.4375, node.unit_price, node.stock_on_hand) == pytest.approx((45, 35, 20))


def test_a_column_with_a_rival_is_marked(drafted):
    drafted(sales=WIDE, master="Item,Unit Price,Unit Cost\nB,90,35\n007,9,3\n")
    assert "could be the unit price too" in drafted.assumed


def test_in_a_list_of_sales_a_stray_price_does_not_count(drafted):
    sales = monthly("Item,Month,Quantity,Price", "A,2024-0{},10,2.5") + "A,2024-06,1,999\nA,2024-06,1,0\n"
    assert drafted(sales=sales)["A"][0].unit_price == 2.5


def test_of_two_years_the_later_is_taken(drafted):
    old, new = (
        f"Item,{MONTHS.replace('2024', year)}\nA{f',{units}' * 6}\n"
        for year, units in (("2023", 1), ("2024", 9))
    )
    assert rates(drafted(first=old, second=new)) == {"A": 9}
