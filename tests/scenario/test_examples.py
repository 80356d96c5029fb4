"""Listing, copying and loading shipped examples."""

from pathlib import Path

import pytest

from tierstock.errors import InputError
from tierstock.scenario import copy_example, examples, list_examples

EXAMPLE = """\
# One shop with two parts.
name = "Corner shop"
items = "shop.csv"
nodes = [{ name = "shop", lead_time = 1, holding_cost = 1, backorder_cost = 9 }]
"""


@pytest.fixture
def shipped(base, tmp_path_factory, monkeypatch):
    folder = tmp_path_factory.mktemp("examples")
    (folder / "corner.toml").write_text(EXAMPLE)
    (folder / "shop.csv").write_text("item,demand_rate\nA,1\nB,2\n")
    monkeypatch.setattr(examples, "_FOLDERS", (folder / "absent", folder))
    return folder


def test_the_package_finds_its_examples():
    assert "pump-seals" in [example.name for example in list_examples()]


def test_research_scenarios_run_by_name_but_are_not_listed(load):
    assert load("findings-cheap-orders").case_count
    assert not [example for example in list_examples() if example.name.startswith("findings")]


def test_an_example_is_described_by_its_file(shipped):
    expected = examples.Example("corner", "Corner shop", "One shop with two parts.", shipped / "corner.toml")
    assert list_examples() == [expected]


def test_an_example_loads_by_name_unless_a_file_has_it(shipped, load, refusal):
    assert load("corner").inputs == (shipped / "corner.toml", shipped / "shop.csv")
    assert "did you mean 'corner'?" in refusal("cornr")
    Path("corner").write_text(EXAMPLE.replace('items = "shop.csv"', ""))
    assert load("corner").inputs == (Path("corner"),)


def test_a_copy_brings_its_tables(shipped, load):
    assert copy_example("corner", "new") == [Path("new/corner.toml"), Path("new/shop.csv")]
    assert load("new/corner.toml").case_count == 2


def test_a_copy_overwrites_nothing_and_leaves_no_half(shipped):
    Path("shop.csv").write_text("mine")
    with pytest.raises(InputError, match="exists already"):
        copy_example("corner", ".")
    assert [(path.name, path.read_text()) for path in Path().iterdir()] == [("shop.csv", "mine")]


def test_a_copy_is_preferred_to_the_shipped_example(shipped, load):
    copy_example("corner", ".")
    assert load("corner").inputs[0] == Path("corner.toml")
