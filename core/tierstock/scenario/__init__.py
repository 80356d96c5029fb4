"""Reading and checking scenario files and their tables."""

from tierstock.scenario.case import Case
from tierstock.scenario.examples import Example, copy_example, list_examples
from tierstock.scenario.load import Scenario, load_scenario
from tierstock.scenario.overrides import parse_setting
from tierstock.scenario.policies import default_policies

__all__ = [
    "Case",
    "Example",
    "Scenario",
    "copy_example",
    "default_policies",
    "list_examples",
    "load_scenario",
    "parse_setting",
]
