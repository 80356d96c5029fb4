"""Installing, outside the checkout: tierstock's own wheel, and the package that `new-plugin` writes."""

import json
import os
import subprocess
import sys

import pytest

from support import ROOT, TYPICAL, cli


def install(project, target):
    """Builds a wheel and installs it into a folder. Returns an environment in which Python finds it first."""
    options = ["--quiet", "--no-deps", "--no-build-isolation", "--no-index", "--target", target]
    subprocess.run([sys.executable, "-m", "pip", "install", *options, project], check=True)
    return os.environ | {"PYTHONPATH": str(target)}


def test_the_wheel_holds_the_examples_and_the_templates(tmp_path):
    options = {"env": install(ROOT, tmp_path / "site"), "cwd": tmp_path}
    where = subprocess.check_output(
        [sys.executable, "-c", "import tierstock; print(tierstock.__file__)"], **options
    )
    assert str(tmp_path) in where.decode()
    assert "35.05" in cli("run", "pump-seals", "--output", "report.html", **options).stdout
    assert cli("new-plugin", "mine", **options).returncode == 0
    assert (tmp_path / "mine" / "tests" / "test_policy.py").exists()


def test_a_generated_plugin_installs_verifies_and_comes_within_one_percent_of_dsp(tmp_path):
    assert cli("new-plugin", "hu-yang", cwd=tmp_path).returncode == 0
    options = {"env": install(tmp_path / "hu-yang", tmp_path / "site"), "cwd": tmp_path}
    assert "hu-yang  (from tierstock-hu-yang)" in cli("plugins", **options).stdout
    verified = cli("verify", "hu-yang", **options)
    assert (verified.returncode, verified.stdout.count("passed  ")) == (0, 8), verified.stdout
    own_tests = [sys.executable, "-m", "pytest", "-q", "hu-yang", "-k", "classic or stays-bounded"]
    assert b"2 passed" in subprocess.check_output(own_tests, **options)
    (case,) = json.loads(cli("run", "hu-yang/compare.toml", "--format", "json", **options).stdout)["cases"]
    results = {result["label"]: result for result in case["results"]}
    assert results.keys() == {"hu-yang", "dsp", "echelon-rnq", "installation-rq", "min-max"}
    assert results["hu-yang"]["simulation"]["engine"] == "compiled"
    assert results["hu-yang"]["cost"] == pytest.approx(TYPICAL["dsp_cost"], rel=0.01)


@pytest.mark.parametrize("name", ["taken", "dsp", "../up", "2fast"])
def test_new_plugin_refuses_a_name_that_is_taken_or_unfit(name, tmp_path):
    (tmp_path / "taken").mkdir()
    assert cli("new-plugin", name, cwd=tmp_path).returncode == 2
    assert [path.name for path in tmp_path.rglob("*")] == ["taken"]
