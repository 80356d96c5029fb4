"""Scenario files and dictionaries: what they mean, and what is said of their mistakes."""

import json
from pathlib import Path

import numpy as np
import pytest

from tierstock.scenario import default_policies

TEXT = """\
name = "Café seals"
topology = "serial"

[[nodes]]
name = "warehouse"
lead_time = 2
holding_cost = 1.0

[[nodes]]
name = "store"
lead_time = 0
echelon_holding_cost = 0.5
demand_rate = 4
fill_rate = "97.5%"

[[policies]]
name = "test-nested"
order_quantity = { warehouse = 40, store = 10.0 }
"""


def saved(text, encoding="utf-8"):
    Path("s.toml").write_bytes(text.encode(encoding))
    return "s.toml"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n"])
def test_a_file_means_the_same_however_it_is_saved(load, encoding, line_end):
    scenario = load(saved(TEXT.replace("\n", line_end), encoding))
    (case,) = scenario.cases()
    store = case.network.nodes[1]
    assert (scenario.name, scenario.inputs, scenario.case_count) == ("Café seals", (Path("s.toml"),), 1)
    assert (store.lead_time, store.holding_cost, store.fill_rate) == (0, 1.5, 0.975)
    assert case.policies["test-nested"].order_quantity == {"warehouse": 40, "store": 10}
    assert bool(scenario.warnings) == (encoding == "cp1252")


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ("lead_time = 2", "lead_time = nan", "line 6, node 'warehouse', lead_time: nan is not a usable"),
        ("lead_time = 2", "lead_time = -inf", "-inf is not a usable"),
        ("lead_time = 2", "lead_time = -2", "-2 is negative"),
        ("lead_time = 2", 'lead_time = "two"', "'two' is not a number"),
        ("lead_time = 2", "lead_time = true", "True is not a number"),
        ("lead_time = 2", "lead_tme = 2", "did you mean 'lead_time'?"),
        ("lead_time = 2", "lead_time = 2,5", "line 6: 'lead_time = 2,5' is not valid TOML"),
        ("holding_cost = 1.0", "", "line 4, node 'warehouse', holding_cost: it is missing"),
        ("lead_time = 0", "lead_time = 0\nholding_cost = 2", "given beside holding_cost"),
        ("cost = 0.5", "cost = -1.5", "makes the local holding rate -0.5"),
        ('"97.5%"', "97.5", 'write 0.975 or "97.5%"'),
        ('"97.5%"', "0", "no service at all"),
        ('"97.5%"', "1", "cannot be reached"),
        ('"97.5%"', '"120%"', "above 100%"),
        ('fill_rate = "97.5%"', "", "backorder_cost: a node with demand needs one"),
        ('"serial"', '"seriel"', "did you mean 'serial'?"),
        ('"test-nested"', '"test-nestd"', "did you mean 'test-nested'?"),
        ('"test-nested"', '"test-demanding"', "level is missing"),
        ("store = 10.0", "stor = 10", "did you mean 'store'?"),
        ("store = 10.0", "store = 10.5", "10.5 is not a whole number"),
        ("store = 10.0", "store = 7", "line 16, policy 'test-nested': 40 is not a multiple of 7"),
        ("10.0 }", '10 }\nitems = "parts.csv"', "line 19, policy 'test-nested', items: this key has landed"),
        ("10.0 }", '10 }\n[[policies]]\nname = "test-nested"', "the label 'test-nested' is used twice"),
        ("[[policies]]", "[policies]", "[[policies]], in double brackets"),
        ("[[nodes]]", "[nodes]", "open each node with [[nodes]]"),
    ],
)
def test_one_mistake_gets_one_message(refusal, old, new, said):
    (message,) = refusal(saved(TEXT.replace(old, new))).splitlines()
    assert message.startswith("s.toml, line ")
    assert said in message


def test_all_problems_come_at_once(base, refusal):
    base["nodes"][0] |= {"lead_time": -1, "setup_cots": 3}
    del base["nodes"][1]["backorder_cost"]
    base["nodes"].insert(1, {"name": "warehouse", "lead_time": 1, "holding_cost": 1})
    base["policies"][0]["order_quantity"] = {"shop": 7}
    message = refusal(overrides={"store.lead_time": "x"})
    for said in ("negative", "'setup_cost'?", "used twice", "backorder_cost", "no node 'shop'", "--set"):
        assert said in message


def test_a_long_list_of_problems_is_cut(base, refusal):
    nodes = [{"name": f"n{at}", "lead_time": -1, "holding_cost": 1} for at in range(70)]
    assert refusal(nodes=nodes).splitlines()[50:] == ["and 20 more"]


@pytest.mark.parametrize(
    ("content", "said"),
    [
        (b"", "empty"),
        (b"\x89PNG\0\0\x81", "not text"),
        (b"#" * 10_000_001, "limit"),
        (b"#\xc3\xa9 \xe9 ", "retype"),
    ],
    ids=["empty", "binary", "huge", "two encodings"],
)
def test_what_is_no_scenario_is_told_so(refusal, content, said):
    Path("s.toml").write_bytes(content)
    assert said in refusal("s.toml")


def test_a_wrong_path_is_told_so(refusal):
    saved(TEXT)
    assert "folder" in refusal(".")
    assert "did you mean 's.toml'?" in refusal("s.tml")
    assert "no such file" in refusal("nowhere/s.toml")


def test_policy_keys_take_the_types_of_their_fields(base, load):
    keys = {"search": False, "tuning": "paper", "rounds": 12.0, "weight": 2, "favoured": ["store"]}
    base["policies"][0] |= keys | {"floor": {"store": -3}}
    policy = next(load().cases()).policies["today"]
    assert (policy.search, policy.tuning, policy.favoured) == (False, "paper", ("store",))
    assert (repr(policy.rounds), repr(policy.weight), policy.floor) == ("12", "2.0", {"store": -3})


@pytest.mark.parametrize(
    ("key", "value", "said"),
    [
        ("search", "no", "true or false"),
        ("tuning", "papr", "did you mean 'paper'?"),
        ("rounds", True, "whole number"),
        ("rounds", 100, "refuses its keys"),
        ("weight", float("nan"), "finite number"),
        ("favoured", "store", "not a list"),
        ("favoured", [1], "not text"),
        ("floor", 3, "names no node"),
        ("serch", True, "did you mean 'search'?"),
    ],
)
def test_a_wrong_policy_key_is_refused(base, refusal, key, value, said):
    base["policies"][0][key] = value
    assert said in refusal()


def test_without_policies_all_run_that_need_no_keys(load, registry):
    case = next(load(policies=[]).cases())
    assert case.policies == default_policies(registry)
    assert {"test-nested", "test-crashing"} <= case.policies.keys()
    assert "test-demanding" not in case.policies
    assert case.error is None


def test_python_values_resolve_to_json_that_loads_again(base, load):
    base["nodes"][1] |= {"demand_rate": np.float32(2.5), "order_sizes": {1: 0.5, np.int64(3): 0.5}}
    Path("parts.csv").write_text("item,node,lead_time\nA,store,9\n")
    base |= {"items": Path("parts.csv"), "sweep": {"store.setup_cost": np.arange(2)}}
    first = load(overrides={"store.lead_time": 3})
    again = load(json.loads(json.dumps(first.resolved, allow_nan=False)))
    store = next(again.cases()).network.nodes[1]
    assert (store.demand_rate, store.order_sizes, store.lead_time) == (2.5, {1: 0.5, 3: 0.5}, 3)
    assert again.resolved == first.resolved
    assert [case.network for case in again.cases()] == [case.network for case in first.cases()]
