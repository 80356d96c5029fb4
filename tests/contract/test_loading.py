"""Plugins from files, scripts and packages, and the faults that must stay contained."""

import json
import os
import tomllib

import numpy as np
import pytest

import tierstock
from strangers import policy_with, random_operations
from support import ONE_WAREHOUSE, cli, one_warehouse, solve, two_stage
from tierstock import Bound, InputError, RationingScheme
from tierstock.model.features import FEATURES

RULE = """
import attrs, tierstock
import sizes

def rule(stock, event):
    if stock.echelon_position(0) <= 10:
        stock.ship(0, sizes.batch())
    stock.ship(1, stock.available(1))

@attrs.frozen(kw_only=True)
class Mine(tierstock.Policy):
    name = "{name}"
    def design(self, network, tools):
        print("a word from the plugin")
        return tierstock.Plan(rule)

@tierstock.hookimpl
def register_policies():
    return [Mine]
"""
SCENARIO = """
nodes = [
    { name = "warehouse", lead_time = 2, setup_cost = 100, holding_cost = 1 },
    { name = "store", lead_time = 1, holding_cost = 1.5, demand_rate = 4, backorder_cost = 5 },
]
policies = [{ name = "mine" }]
"""


def run_mine(folder, batch, **environment):
    (folder / "mine.py").write_text(RULE.format(name="mine"))
    (folder / "sizes.py").write_text(f"BATCH = {batch}\ndef batch():\n    return BATCH\n")
    (folder / "mine.toml").write_text(SCENARIO)
    options = ["--plugin", "mine.py", "--format", "json", "--demands", 100_000]
    done = cli("run", "mine.toml", *options, cwd=folder, env=os.environ | environment)
    (case,) = json.loads(done.stdout)["cases"]
    return case["results"][0], case["warnings"]


def test_an_edited_helper_never_runs_from_the_cache(tmp_path):
    for batch in (20, 40):
        result, warnings = run_mine(tmp_path, batch, PYTHONDONTWRITEBYTECODE="1")
        assert (result["simulation"]["engine"], warnings) == ("compiled", [])
        assert result["nodes"]["warehouse"]["shipment_rate"] == pytest.approx(4 / batch, rel=0.02)


def test_a_rule_redefined_in_one_program_is_compiled_again():
    def ordering(batch):
        def rule(stock, event):
            stock.ship(0, batch * (stock.echelon_position(0) <= 10))
            stock.ship(1, stock.available(1))

        return tierstock.compare(two_stage(), [policy_with(rule)()], engine="compiled", demands=100_000).best

    rates = [ordering(batch).nodes["warehouse"].shipment_rate for batch in (20, 40)]
    assert rates == pytest.approx([0.2, 0.1], rel=0.02)


@pytest.mark.parametrize(("step", "batch"), [("save_overload", 31), ("load_overload", 32)])
def test_a_cache_that_is_unwritable_or_damaged_changes_nothing(step, batch, monkeypatch):
    def refuse(*arguments):
        raise PermissionError("read-only") if step == "save_overload" else EOFError("cut short")

    def rule(stock, event):
        stock.ship(0, batch * (stock.echelon_position(0) <= 10))
        stock.ship(1, stock.available(1))

    monkeypatch.setattr("numba.core.caching.Cache.load_overload", lambda *arguments: None)
    monkeypatch.setattr(f"numba.core.caching.Cache.{step}", refuse)
    case = tierstock.compare(two_stage(), [policy_with(rule)()], demands=1_000)
    assert (case.best.simulation.engine, case.warnings) == ("compiled", ())


def test_a_stranger_keeps_a_name_that_a_built_in_took_later():
    study = tierstock.run(
        tomllib.loads(SCENARIO.replace("mine", "min-max")),
        plugins=[policy_with(name="min-max")],
        demands=1_000,
    )
    assert study.cases[0].best.nodes["store"].parameters == {"reorder_point": 3, "order_quantity": 6}
    assert "'min-max' from this program is used, and not that of tierstock" in study.warnings[0]


@pytest.mark.parametrize("seed", range(10))
def test_a_plugin_never_meets_a_feature_that_it_does_not_list(seed):
    class Old(tierstock.Policy):
        name, lumpy_demand = "old", True

        def unfit(self, network):
            pytest.fail("it was asked")

    case = tierstock.compare(random_operations(np.random.default_rng(seed), 4), [Old()])
    assert (case.failed, case.skipped[0].reason in FEATURES.values()) == (False, True)


def test_a_misspelt_feature_is_refused():
    with pytest.raises(InputError, match="did you mean 'lost_sales'"):
        tierstock.compare(two_stage(), [type("Mine", (policy_with(),), {"supports": ["lost_sale"]})()])


def test_installed_plugins_that_break_or_clash_leave_the_others_working(tmp_path):
    for package, source in (("broken", "import nothing_like_this"), ("rival", RULE.format(name="cyclic"))):
        (tmp_path / f"{package}.py").write_text(source.replace("import sizes", ""))
        (info := tmp_path / f"{package}-1.0.dist-info").mkdir()
        (info / "METADATA").write_text(f"Metadata-Version: 2.1\nName: {package}\nVersion: 1.0\n")
        (info / "entry_points.txt").write_text(f"[tierstock]\ncyclic = {package}\n")
    environment = os.environ | {"PYTHONPATH": str(tmp_path)}
    done = cli("run", "pump-seals", env=environment)
    assert (done.returncode, "35.05" in done.stdout) == (0, True)
    assert "the plugin broken failed to load: ModuleNotFoundError" in done.stderr
    assert "(broken.py, line 1)" in done.stderr
    refused = cli("run", "no-supply-time", env=environment)
    assert refused.returncode == 2
    assert all(
        words in refused.stderr for words in ("'cyclic' is claimed by", "rival", "none of them is used")
    )


def test_a_missing_plugin_file_is_bad_input(tmp_path):
    with pytest.raises(InputError, match="cannot be read"):
        tierstock.run("pump-seals", plugins=[tmp_path / "gone.py"])


def last_first(stock, retailers, needs, supply):
    shares = np.zeros_like(needs)
    for index in range(len(needs) - 1, -1, -1):
        shares[index] = min(needs[index], supply - shares.sum())
    return shares


def test_a_strangers_scheme_compiles_with_r_plus_minus():
    """The stores are alike, so serving the last first mirrors the priority scheme."""
    network, plan = one_warehouse(ONE_WAREHOUSE[0]), ([0, 2, 2, 2, 2], [63, 7, 7, 7, 7])
    options = {"plugins": [RationingScheme("last-first", last_first)], "demands": 1_000_000}
    mine, usual = (
        solve(network, "r-plus-minus", *plan, {"rationing": name, "r_minus": []}, **options)
        for name in ("last-first", "priority")
    )
    assert mine.simulation.engine == "compiled"
    assert mine.cost == pytest.approx(usual.cost, abs=2 * mine.half_width)


@pytest.mark.parametrize(
    ("compute", "words"), [(lambda *_: 36.0, "above the exact cost"), (lambda *_: [][0], "IndexError")]
)
def test_a_faulty_bound_is_named_and_left_out(compute, words):
    case = tierstock.compare(
        two_stage(), ["dsp"], plugins=[type("Mine", (Bound,), {"name": "mine", "compute": compute})]
    )
    assert case.bound.name == "induced-penalty"
    assert "bound 'mine'" in case.warnings[0]
    assert words in case.warnings[0]


@pytest.mark.parametrize(
    ("store", "reason"), [({"variance_to_mean": 2}, "lumpy"), ({"fill_rate": 0.9}, "target")]
)
def test_a_plugin_must_opt_in_to_lumpy_demand_and_to_targets(store, reason):
    bound = type("Mine", (Bound,), {"name": "mine", "compute": lambda *_: pytest.fail("it was applied")})
    case = tierstock.compare(two_stage(store=store), [policy_with()(), "echelon-rnq"], plugins=[bound])
    assert (reason in case.skipped[0].reason, case.failed, case.warnings) == (True, False, ())


def test_each_load_of_a_file_gets_its_own_neighbours_afresh(tmp_path):
    def write(folder, name, batch):
        (tmp_path / folder).mkdir(exist_ok=True)
        (tmp_path / folder / "mine.py").write_text(RULE.format(name=name))
        (tmp_path / folder / "sizes.py").write_text(f"def batch():\n    return {batch}\n")
        return tmp_path / folder / "mine.py"

    def order_rates(*files):
        case = tierstock.compare(two_stage(), ["a", "b"], plugins=files, engine="simpy", demands=2_000)
        return [case[name].nodes["warehouse"].shipment_rate for name in "ab"]

    assert order_rates(write("v1", "a", 20), write("v2", "b", 10)) == pytest.approx([0.2, 0.4], rel=0.1)
    assert order_rates(write("v1", "a", 16), write("v2", "b", 10)) == pytest.approx([0.25, 0.4], rel=0.1)


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("return [Mine]", "return Mine", "must return a list"),
        ("return [Mine]", "pass", "must return a list"),
        ("@tierstock.hookimpl", "", "has no hook"),
        (
            "@attrs.frozen(kw_only=True)\nclass Mine(tierstock.Policy):",
            "class Mine(tierstock.Policy):\n    z: int = 1",
            "attrs.frozen",
        ),
        ("name = ", "name: str = ", "without an annotation"),
    ],
)
def test_a_slip_in_a_plugin_file_gets_its_remedy(old, new, words, tmp_path):
    (tmp_path / "mine.py").write_text(RULE.format(name="mine").replace("import sizes", "").replace(old, new))
    assert words in tierstock.run("pump-seals", plugins=[tmp_path / "mine.py"]).warnings[0]


def test_a_wrong_bound_is_caught_by_a_simulated_plan_too():
    bound = type("Mine", (Bound,), {"name": "mine", "compute": lambda *_: 70.0})
    case = tierstock.compare(two_stage(), ["dsp"], plugins=[bound], method="simulate", demands=20_000)
    assert case.bound.name == "induced-penalty"
    assert "above the simulated cost" in case.warnings[0]
