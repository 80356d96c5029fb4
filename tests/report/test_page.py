import html
import json
import os
import re
import shutil
import subprocess

import matplotlib
import pytest

from report.made import HOSTILE, case, catalogue, node, result, study, sweep, trace, words
from tierstock.comparison.results import CaseResult, LowerBound
from tierstock.errors import RuleError
from tierstock.report import plain
from tierstock.report.charts import choice
from tierstock.report.content.network import tiers
from tierstock.report.writers import page

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
FLAGS = (
    "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking "
    "--disable-component-update --disable-sync --dump-dom"
)

# Runs in a page that holds each report in a frame as wide as a phone.
PROBE = """onload = () => {
  const seen = {};
  for (const frame of document.querySelectorAll("iframe")) {
    const page = frame.contentDocument, table = [...page.querySelectorAll(".long")].pop();
    const report = seen[frame.name] = {
      overflow: page.documentElement.scrollWidth - page.documentElement.clientWidth,
      images: page.images.length, title: page.title, text: page.body.innerText };
    if (frame.name !== "catalogue") continue;
    const items = () => [...table.querySelectorAll("td:first-child")].map((cell) => cell.textContent);
    const press = (text) => [...table.querySelectorAll("button")].find((b) => b.textContent === text).click();
    press("Next"); report.paged = items();
    press("Item"); report.sorted = items();
    table.querySelector("input").value = "P-1234";
    table.querySelector("input").dispatchEvent(new Event("input")); report.found = items();
  }
  document.body.textContent = JSON.stringify(seen);
};"""


def text_of(markup):
    return words(html.unescape(re.sub(r"(?s)<(script|style).*?</\1>|<[^>]*>", " ", markup)))


def planned(names=("warehouse", "store"), label="dsp"):
    steps = trace(names)
    nodes = dict.fromkeys(names, node())
    results = (result(label, 40, 0.5, 36, plan=steps.plan, nodes=nodes), result("today", 50, bound=36))
    return CaseResult(results=results, bound=LowerBound("dominance", 36), network=steps.network)


@pytest.fixture(scope="module")
def pages():
    items = [case({"dsp": n + 1, "today": 2 * n + 2}, n + 1, item=f"P-{n}") for n in range(2_000)]
    names = (HOSTILE, "W" * 70, "東京")
    studies = {
        "case": study(planned(names, HOSTILE), name=HOSTILE),
        "sweep": sweep(items=("a", HOSTILE), rate=[1, 10, 100], **{f"a.{HOSTILE}": [HOSTILE, "W" * 70]}),
        "catalogue": study(*items, CaseResult(item=HOSTILE, error=HOSTILE)),
    }
    with pytest.MonkeyPatch.context() as patch, matplotlib.rc_context({"text.usetex": True}):
        patch.setattr(choice, "trace_plan", lambda *_, thin: trace(names))
        rendered = {kind: page.render_page(each) for kind, each in studies.items()}
        assert matplotlib.rcParams["text.usetex"]
    return rendered


@pytest.fixture(scope="module")
def browsed(pages, tmp_path_factory):
    if CHROMIUM is None:
        pytest.skip("needs Chromium on the PATH")
    folder = tmp_path_factory.mktemp("browser")
    frames = [
        f'<iframe name={kind} width=375 srcdoc="{html.escape(pages[kind])}"></iframe>' for kind in pages
    ]
    holder = folder / "frames.html"
    holder.write_text(f"<meta charset=utf-8><script>{PROBE}</script>{''.join(frames)}", encoding="utf-8")
    as_root = ["--no-sandbox"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []
    command = [CHROMIUM, *FLAGS.split(), *as_root, f"--user-data-dir={folder / 'profile'}", holder.as_uri()]
    dom = subprocess.run(command, capture_output=True, encoding="utf-8", timeout=120, check=True).stdout
    return json.loads(html.unescape(re.search(r"(?s)<body>(.*)</body>", dom)[1]))


@pytest.mark.parametrize("kind", ["case", "sweep", "catalogue"])
def test_a_page_refers_to_nothing_outside_itself(pages, kind):
    assert not re.search(r"https?:|@import|<img|(href=\"|url\()(?!#|data:)", pages[kind])
    identifiers = re.findall(r' id="([^"]*)"', pages[kind])
    assert len(identifiers) == len(set(identifiers))


def test_one_case_has_its_plan_network_costs_and_stock(pages):
    text = text_of(pages["case"])
    for expected in (
        "Saving against today 10.00 per week, or 20.00%",
        "When the position falls to 4, order 9.",
        "Lead time 2 Holding cost 1",
        "today: 50.00 (exact)",
        "Lower bound, 36.00",
        "Position watched",
    ):
        assert expected in text


def test_a_sweep_has_two_drawings_for_each_key(pages):
    assert pages["sweep"].count("<svg") == 4
    assert "totals over 2 items. Each mark is the mean over the same 3 settings of rate" in text_of(
        pages["sweep"]
    )


def test_a_large_catalogue_makes_a_small_page(pages):
    assert len(pages["catalogue"]) < 400_000
    assert pages["catalogue"].count("<tr") < 100
    assert "Cost per week 2,001,000 -50.0% on today's 4,002,000" in text_of(pages["catalogue"])


def test_the_gravest_item_comes_first_among_those_that_need_attention():
    expected = "Failed: parts.csv, row 9: lead_time is negative. 1 nut Effectiveness is only 80.00%. 1 95.00"
    assert expected in text_of(page.render_page(catalogue()))


def test_a_trace_that_fails_leaves_a_note(monkeypatch):
    def refuse(*_, thin):
        raise RuleError("the rule broke")

    monkeypatch.setattr(choice, "trace_plan", refuse)
    assert "left out: the rule broke." in page.render_page(study(planned()))


@pytest.mark.parametrize(
    ("cases", "expected"),
    [
        ([case({"dsp": 0})], "a saved result does not hold its plans"),
        ([CaseResult(error="too large")], "This case failed: too large"),
        ([CaseResult(sweep={"rate": n}, error="bad") for n in (1, 2)], "No policy gave a plan"),
    ],
)
def test_a_page_is_made_from_what_there_is(cases, expected):
    assert expected in page.render_page(study(*cases))


def test_a_large_network_is_abridged():
    large = planned([f"n{index}" for index in range(100)])
    supplier, warehouse, retailers, customers = tiers({}, large)
    assert [len(tier) for tier in (supplier, warehouse, retailers, customers)] == [1, 1, 8, 1]
    assert retailers[-1].name == "92 more locations"


def test_a_tree_is_drawn_branch_by_branch_also_from_a_saved_result():
    suppliers = {"plant": None, "north": "plant", "south": "plant", "a": "north", "b": "south", "c": "north"}
    nodes = [{"name": name, "supplied_by": above, "pack_size": 6} for name, above in suppliers.items()]
    _, [plant], [north, south], _ = tiers({"topology": "tree", "nodes": nodes}, CaseResult())
    assert plant.facts == (("Pack size", "6"),)
    assert [[box.name for box in tier] for tier in (*north.below, *south.below)] == [["a", "c"], ["b"]]


@pytest.mark.parametrize("kind", ["case", "sweep", "catalogue"])
def test_in_a_browser_the_page_fits_a_phone_and_names_stay_text(browsed, kind):
    assert browsed[kind]["overflow"] == 0
    assert browsed[kind]["images"] == 0
    assert browsed[kind]["title"] != "run"
    assert plain(HOSTILE) in browsed[kind]["text"]


def test_in_a_browser_the_catalogue_pages_sorts_and_searches(browsed):
    assert browsed["catalogue"]["paged"][:2] == ["P-12", "P-13"]
    assert browsed["catalogue"]["sorted"][:3] == ["P-1999", "P-1999", "P-1998"]
    assert browsed["catalogue"]["found"] == ["P-1234", "P-1234"]
