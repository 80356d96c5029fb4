"""The command line, as a user meets it."""

import csv
import io
import json
import re

import pytest

import tierstock
from support import TYPICAL, cli


def test_run_ranks_plans_and_says_what_to_do():
    done = cli("run", "pump-seals")
    text = " ".join(done.stdout.split())
    assert (done.returncode, done.stderr) == (0, "")
    assert re.search(r"dsp 35\.05 exact .* echelon-rnq 35\.27 exact .* today", text)
    assert "When the combined position of warehouse and store" in text


def test_the_json_result_has_its_fixed_shape():
    result = json.loads(cli("run", "pump-seals", "--format", "json").stdout)
    (case,) = result["cases"]
    best = case["results"][0]
    assert (result["format"], result["version"], result["scenario"]["name"]) == (
        1,
        tierstock.__version__,
        "Pump seals",
    )
    assert (case["item"], case["sweep"], case["skipped"], case["warnings"], case["error"]) == (
        None,
        {},
        [],
        [],
        None,
    )
    assert case["bound"]["cost"] == pytest.approx(TYPICAL["dominance_bound"], abs=1e-6)
    assert (best["label"], best["method"], best["half_width"], best["simulation"]) == (
        "dsp",
        "analytic",
        None,
        None,
    )
    assert best["cost"] == pytest.approx(TYPICAL["dsp_cost"]) == sum(best["breakdown"].values())
    assert best["breakdown"].keys() == {"holding", "in_transit", "backorder", "setup", "lost_sales"}
    fixed = {"reorder_point", "order_quantity", "on_hand", "backorders", "shipment_rate", "fill_rate"}
    assert all(fixed <= best["nodes"][name].keys() for name in ("warehouse", "store"))


def test_options_reach_the_simulation():
    options = (
        "--method simulate --engine simpy --seed 7 --demands 1000 --set store.demand_rate=2 --format json"
    )
    result = json.loads(cli("run", "pump-seals", *options.split()).stdout)
    assert (
        result["cases"][0]["results"][0]["simulation"].items()
        >= {
            "engine": "simpy",
            "seed": 7,
            "demands": 1000,
            "replications": 20,
        }.items()
    )
    assert result["cases"][0]["results"][0]["nodes"]["store"]["in_transit"] == pytest.approx(2, rel=0.3)


def test_an_exact_run_imports_nothing_heavy():
    imported = cli("run", "pump-seals", python=["-X", "importtime"]).stderr
    assert "numpy" in imported
    assert not re.search(r"\| +(numba|scipy|matplotlib|openpyxl|joblib)$", imported, re.MULTILINE)


def test_bad_input_exits_2_with_every_problem(tmp_path):
    assert cli("examples", "pump-seals", cwd=tmp_path).returncode == 0
    path = tmp_path / "pump-seals.toml"
    text = path.read_text().replace("lead_time = 2", "lead_time = nan").replace('"dsp"', '"dps"')
    path.write_text(text.replace("setup_cost = 5", "setup_cots = 5"))
    for command in ("run", "check"):
        done = cli(command, path)
        assert (done.returncode, done.stdout, len(done.stderr.splitlines())) == (2, "", 3)
        assert all(words in done.stderr for words in (path.name, "nan", "'dsp'?", "'setup_cost'?"))


@pytest.mark.parametrize(
    "arguments",
    [
        "run pump-seals --precision nan --seed -1",
        "run pump-seals --output missing/plan.json",
        "run pump-seals --jobs 0",
        "run pump-seal",
        "trace pump-seals --policy tomorrow",
        "verify nothing",
    ],
)
def test_bad_options_exit_2_without_a_traceback(arguments, tmp_path):
    done = cli(*arguments.split(), cwd=tmp_path)
    assert (done.returncode, done.stderr[:7], "Traceback" in done.stderr) == (2, "error: ", False)


def test_a_missing_argument_is_named_without_a_traceback():
    done = cli("run")
    assert (done.returncode, "Missing argument" in done.stderr, "Traceback" in done.stderr) == (
        2,
        True,
        False,
    )


def test_a_failing_item_is_reported_with_its_row_and_the_others_finish(tmp_path):
    cli("examples", "pump-seals", cwd=tmp_path)
    path = tmp_path / "pump-seals.toml"
    path.write_text('items = "parts.csv"\n' + path.read_text())
    (tmp_path / "parts.csv").write_text("item,node,demand_rate\n007,store,4\nhuge,store,1e9\n=1+1,store,2\n")
    done = cli("run", path, "--format", "csv")
    rows = list(csv.DictReader(io.StringIO(done.stdout)))
    assert done.returncode == 1
    assert "parts.csv, row 3" in done.stderr
    assert {row["item"] for row in rows if row["cost"]} == {"007", "'=1+1"}
    refused = cli("run", path, "--output", tmp_path / "parts.csv")
    assert (refused.returncode, (tmp_path / "parts.csv").read_text()[:9]) == (2, "item,node")


def test_the_listing_commands():
    assert cli("--version").stdout == f"tierstock {tierstock.__version__}\n"
    assert "pump-seals" in cli("examples").stdout
    listing = cli("plugins").stdout
    assert all(
        words in listing for words in ("dsp  (from tierstock)", 'tuning = "exact"', "dominance", "fair-share")
    )


def test_trace_prints_events_and_saves_a_picture(tmp_path):
    done = cli(
        "trace", "pump-seals", "--policy", "today", "--demands", 50, "--output", tmp_path / "stock.png"
    )
    assert done.stdout.count("demand of 1") == 50
    assert "order 40 to" in done.stdout
    assert (tmp_path / "stock.png").read_bytes().startswith(b"\x89PNG")
