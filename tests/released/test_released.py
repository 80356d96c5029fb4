"""What was written against a release keeps working. The fixtures are frozen: never edit them to pass."""

import importlib
import inspect
import json
import subprocess
import sys
from pathlib import Path

import pytest

import tierstock
from support import cli
from tierstock.testing import verify

FROZEN = Path(__file__).parent / "format-1"
PLUGINS = sorted((FROZEN / "plugins").glob("*.py"))
RESULTS = sorted((FROZEN / "results").glob("*.json"))
SURFACE = json.loads((FROZEN / "surface.json").read_text("utf-8"))


def assert_holds(now, then, place="result"):
    """Everything of then is there now, to rounding. Keys may have been added."""
    if isinstance(then, dict):
        for key, value in then.items():
            assert key in now, f"{place} has lost {key}"
            assert_holds(now[key], value, f"{place}.{key}")
    elif isinstance(then, list):
        assert len(now) == len(then), place
        for index, value in enumerate(then):
            assert_holds(now[index], value, f"{place}[{index}]")
    elif isinstance(then, float):
        assert now == pytest.approx(then, rel=1e-9, abs=1e-12), place
    else:
        assert now == then, place


@pytest.mark.parametrize("path", RESULTS, ids=lambda path: path.stem)
def test_a_saved_result_loads_whole_and_is_written_in_every_format(path, tmp_path):
    study = tierstock.load_result(path)
    assert_holds(study.to_dict(), json.loads(path.read_text("utf-8")))
    for suffix in ("json", "csv", "xlsx", "html"):
        tierstock.save(study, tmp_path / f"again.{suffix}")
    assert tierstock.load_result(tmp_path / "again.json").cases == study.cases


@pytest.mark.parametrize("path", RESULTS, ids=lambda path: path.stem)
def test_a_scenario_gives_the_plans_that_it_gave(path):
    """Exact plans are the same. Simulated ones agree within the intervals, or are designed cheaper."""
    then = tierstock.load_result(path)
    now = tierstock.run(FROZEN / "scenarios" / f"{path.stem}.toml", plugins=PLUGINS)
    for old_case, new_case in zip(then.cases, now.cases, strict=True):
        assert (new_case.item, new_case.sweep, new_case.failed) == (old_case.item, old_case.sweep, False)
        assert_holds(new_case.fitted, old_case.fitted)
        if old_case.bound:
            assert new_case.bound.cost >= old_case.bound.cost * (1 - 1e-9)
        for old in old_case.results:
            new = new_case[old.label]
            margin = 2 * (old.half_width or 0) + 2 * (new.half_width or 0) + 1e-9 * old.cost
            assert new.cost <= old.cost + margin
            if old.given or old.method == "analytic":
                assert new.cost >= old.cost - margin
                for name, node in old.nodes.items():
                    assert new.nodes[name].parameters == node.parameters


def test_the_program_prints_what_it_printed():
    done = subprocess.run([sys.executable, FROZEN / "program.py"], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert_holds(json.loads(done.stdout), json.loads((FROZEN / "program.json").read_text("utf-8")))


@pytest.mark.parametrize("name", ["min-max", "base-stock", "transit", "last-first"])
def test_plugins_still_conform(name):
    assert verify(name, plugins=PLUGINS) == []


@pytest.mark.parametrize("name", SURFACE["python"])
def test_public_names_keep_their_arguments_and_members(name):
    module, _, member = name.rpartition(".")
    public, then = getattr(importlib.import_module(module), member), SURFACE["python"][name]
    assert set(then["members"]) <= {*dir(public), *getattr(public, "__annotations__", ())}
    if then["arguments"] is not None:
        now = inspect.signature(public).parameters
        assert set(then["arguments"]) <= set(now)
        assert list(now)[: len(then["positional"])] == then["positional"]
        added = [argument for key, argument in now.items() if key not in then["arguments"]]
        assert all(argument.default is not argument.empty for argument in added)


@pytest.mark.parametrize("command", SURFACE["commands"])
def test_commands_keep_their_flags(command):
    text = cli(command, "--help").stdout
    assert [flag for flag in SURFACE["commands"][command] if flag not in text] == []
