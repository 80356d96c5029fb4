import pandas as pd
import pytest

import tierstock
from strangers import policy_with
from support import TYPICAL, two_stage
from tierstock import InputError
from tierstock_plugins.policies.dsp import Dsp


def test_a_file_a_dictionary_and_a_network_give_one_result():
    study = tierstock.run("pump-seals")
    assert tierstock.run(study.scenario).cases == study.cases
    assert tierstock.compare(two_stage(), [Dsp()])["dsp"] == study.cases[0]["dsp"]


def test_records_go_straight_into_pandas():
    frame = pd.DataFrame(tierstock.run("pump-seals").records())
    assert len(frame) == 6
    assert frame[frame.best].cost.tolist() == pytest.approx([TYPICAL["dsp_cost"]] * 2)


def test_a_saved_result_opens_whole(tmp_path):
    study = tierstock.run("pump-seals", output=tmp_path / "result.json")
    assert tierstock.load_result(tmp_path / "result.json") == study


def test_a_comparison_can_be_shown_and_saved(tmp_path, capsys):
    case = tierstock.compare(two_stage(), ["dsp", "cyclic"])
    tierstock.show(case)
    tierstock.save(case, tmp_path / "report.html")
    assert "needs a zero lead time" in capsys.readouterr().out
    assert "35.05" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_the_analytic_method_skips_what_has_no_formulas():
    case = tierstock.compare(two_stage(), [policy_with()()], method="analytic")
    assert (case.results, case.failed) == ((), False)
    assert "no exact formulas" in case.skipped[0].reason


@pytest.mark.parametrize(
    ("policies", "words"),
    [
        (["dps"], "did you mean 'dsp'"),
        (["dsp", "dsp"], "used twice"),
        ([Dsp(reorder_point={"shop": 1})], "no node 'shop'"),
        ([Dsp], "Dsp is a class"),
        ([3], "3 is not a policy"),
        ({"name": "dsp", "order_quantity": {"store": 2.5}}, "order_quantity: at 'store', 2.5 is not a whole"),
        ([{"name": "dsp", "tunning": "paper"}], "did you mean 'tuning'"),
    ],
)
def test_mistaken_policies_are_refused(policies, words):
    with pytest.raises(InputError, match=words):
        tierstock.compare(two_stage(), policies)


def test_a_scenario_is_not_a_network():
    with pytest.raises(InputError, match="pass a scenario to run"):
        tierstock.compare("pump-seals")
