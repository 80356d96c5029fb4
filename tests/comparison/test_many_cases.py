"""Local workers, a Dask cluster, and resuming."""

import contextlib
import json
import os
import signal
import socket
import subprocess
import sys
import time
from pathlib import Path

import pytest

import tierstock
from support import ROOT, cli
from tierstock import InputError, TierstockError
from tierstock.cli.output import showing_progress
from tierstock.comparison.plugin_code import code_of
from tierstock.comparison.runner import Runner
from tierstock.comparison.tasks import Work
from tierstock.contract.registry import load_registry
from tierstock.simulation.settings import Settings
from tierstock.status import Notice

PLUGIN = '''
import os, pathlib, time
import attrs, tierstock
from tierstock_plugins.policies.echelon_rnq import EchelonRnq

FOLDER = pathlib.Path({folder!r})

@attrs.frozen(kw_only=True)
class Watched(EchelonRnq):
    """Leaves a line for each design. At rate 13 it does as the files in its folder say."""
    name = "watched"

    def design(self, network, tools):
        with (FOLDER / "designed").open("a") as log:
            print(network.demand_rate, os.getpid(), file=log)
        if network.demand_rate == 13:
            if (FOLDER / "chatter").exists():
                print("chatter from Python")
                os.write(1, b"chatter from below\\n")
            if (FOLDER / "die").exists():
                if (FOLDER / "die").read_text() == "once":
                    (FOLDER / "die").unlink()
                os._exit(1)
            if (FOLDER / "hang").exists():
                time.sleep(1)
                print("hanging", flush=True)
                time.sleep(100)
        return super().design(network, tools)

@tierstock.hookimpl
def register_policies():
    return [Watched]
'''
SCENARIO = """
items = "parts.csv"
nodes = [
    { name = "warehouse", lead_time = 2, setup_cost = 100, holding_cost = 1 },
    { name = "store", lead_time = 1, setup_cost = 5, holding_cost = 1.5, backorder_cost = 5 },
]
policies = [{ name = "watched" }]
"""
SIMULATED = {"method": "simulate", "engine": "simpy", "demands": 100}


@pytest.fixture
def run(tmp_path):
    (tmp_path / "plugin.py").write_text(PLUGIN.format(folder=str(tmp_path)))
    (tmp_path / "parts.toml").write_text(SCENARIO)
    write_items(tmp_path, range(1, 17))
    return lambda **options: tierstock.run(
        tmp_path / "parts.toml", plugins=[tmp_path / "plugin.py"], **options
    )


def write_items(folder, rates):
    (folder / "parts.csv").write_text("item,node,demand_rate\n" + "".join(f"p{r},store,{r}\n" for r in rates))


def designs(folder):
    """The rate and the process of each design since the last call."""
    lines = (folder / "designed").read_text().splitlines()
    (folder / "designed").unlink()
    return [(float(rate), int(process)) for rate, process in map(str.split, lines)]


def test_results_do_not_depend_on_the_workers_or_the_other_rows(run, tmp_path):
    alone = run(**SIMULATED)
    designs(tmp_path)
    assert run(jobs=2, **SIMULATED).cases == alone.cases
    assert os.getpid() not in {process for _, process in designs(tmp_path)}
    write_items(tmp_path, [9, 2])
    assert run(**SIMULATED).cases == (alone.cases[8], alone.cases[1])


def test_a_case_that_kills_its_worker_fails_alone(run, tmp_path):
    (tmp_path / "die").write_text("always")
    failed = [case for case in run(jobs=2).cases if case.failed]
    assert [case.item for case in failed] == ["p13"]
    assert failed[0].error.startswith(f"{tmp_path / 'parts.csv'}, row 14: the worker died")


def test_only_what_is_unfinished_or_changed_is_done_again(run, tmp_path):
    journal, expected = tmp_path / "run.resume", run()
    with pytest.raises(KeyboardInterrupt):
        run(resume=journal, progress=interrupt_at(10))
    journal.write_bytes(journal.read_bytes()[:-50])  # as a crash in mid-write would leave it
    write_items(tmp_path, [1.5, *range(2, 17)])
    designs(tmp_path)
    assert run(resume=journal).cases[1:] == expected.cases[1:]
    assert [rate for rate, _ in designs(tmp_path)] == [1.5, *range(10, 17)]
    assert not journal.exists()


def interrupt_at(count):
    def progress(done, total, status):
        if done == count:
            raise KeyboardInterrupt

    return progress


def test_an_edit_in_a_plugins_subpackage_makes_everything_fresh(run, tmp_path):
    helper = tmp_path / "helpers" / "deep" / "numbers.py"
    helper.parent.mkdir(parents=True)
    helper.write_text("LEVEL = 1\n")
    with (tmp_path / "plugin.py").open("a") as plugin:
        plugin.write("from helpers.deep import numbers\n")
    journal = tmp_path / "run.resume"
    run(resume=journal, keep_resume=True)
    designs(tmp_path)
    run(resume=journal, keep_resume=True)
    assert not (tmp_path / "designed").exists()
    helper.write_text("LEVEL = 2\n")
    run(resume=journal)
    assert len(designs(tmp_path)) == 16


def test_an_installed_plugin_is_known_by_its_whole_package():
    shared = ROOT / "plugins" / "tierstock_plugins" / "shared" / "wording.py"
    assert shared.read_bytes() in code_of(load_registry())


@pytest.mark.parametrize("cut", [b"", b"tiers", b"tiers\n" + b"0" * 64 + b" {}\n"])
def test_a_record_cut_inside_its_heading_is_still_used(run, tmp_path, cut):
    journal = tmp_path / "run.resume"
    journal.write_bytes(cut)
    with pytest.raises(KeyboardInterrupt):
        run(resume=journal, progress=interrupt_at(10))
    designs(tmp_path)
    run(resume=journal)
    assert len(designs(tmp_path)) == 6


def test_another_kind_of_file_is_not_taken_for_a_record(run, tmp_path):
    (tmp_path / "notes").write_text("\ntiers of stock\n")
    with pytest.raises(InputError, match="not a record of finished cases"):
        run(resume=tmp_path / "notes")
    assert (tmp_path / "notes").read_text() == "\ntiers of stock\n"


ARGUMENTS = ["run", "parts.toml", "--plugin", "plugin.py"]


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs a device that is always full")
def test_finished_cases_outlast_a_result_that_cannot_be_printed(run, tmp_path):
    with Path("/dev/full").open("w") as full:
        command = [sys.executable, "-m", "tierstock", *ARGUMENTS, "--jobs", "1"]
        done = subprocess.run(command, cwd=tmp_path, stdout=full, stderr=subprocess.PIPE, text=True)
    assert (done.returncode, "kept in parts.resume" in done.stderr) == (1, True)
    designs(tmp_path)
    assert cli(*ARGUMENTS, cwd=tmp_path).returncode == 0
    assert not (tmp_path / "designed").exists()
    assert not (tmp_path / "parts.resume").exists()


@pytest.mark.parametrize("jobs", [1, 2])
def test_a_plugins_prints_stay_out_of_piped_json(run, tmp_path, jobs):
    (tmp_path / "chatter").touch()
    done = cli(*ARGUMENTS, "--format", "json", "--jobs", jobs, cwd=tmp_path)
    assert len(json.loads(done.stdout)["cases"]) == 16
    assert done.stderr.count("chatter from") == 2


@contextlib.contextmanager
def hanging(folder, *arguments):
    """The command line, once a design has begun to hang."""
    (folder / "hang").touch()
    with subprocess.Popen(
        [sys.executable, "-m", "tierstock", *ARGUMENTS, *map(str, arguments)],
        cwd=folder,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        start_new_session=True,
    ) as process:
        assert "hanging\n" in iter(process.stdout.readline, "")
        yield process
    (folder / "hang").unlink()


@pytest.mark.skipif(os.name != "posix", reason="sends signals")
@pytest.mark.parametrize(("jobs", "name"), [(1, "SIGINT"), (2, "SIGINT"), (2, "SIGTERM")])
def test_a_signal_stops_cleanly_and_the_same_command_resumes(run, tmp_path, jobs, name):
    number, arguments = signal.Signals[name], ["--output", "plans.json", "--jobs", jobs]
    with hanging(tmp_path, *arguments) as process:
        (os.killpg if name == "SIGINT" else os.kill)(process.pid, number)  # Ctrl-C goes to the whole group
        said = process.communicate(timeout=30)[0]  # workers hold the pipe open for as long as they live
    assert (process.returncode, "Traceback" in said, "resume" in said) == (128 + number, False, True)
    assert not (tmp_path / "plans.json").exists()
    designs(tmp_path)
    assert cli(*ARGUMENTS, *arguments, cwd=tmp_path).returncode == 0
    assert len(designs(tmp_path)) <= 5
    assert len(json.loads((tmp_path / "plans.json").read_text())["cases"]) == 16


@pytest.mark.skipif(os.name != "posix", reason="sends signals")
def test_workers_end_with_a_run_that_is_killed_outright(run, tmp_path):
    with hanging(tmp_path, "--jobs", 2) as process:
        process.kill()
        process.communicate(timeout=30)  # the hanging worker would hold the pipe open for 100 s


def hears_notices(tmp_path, **where):
    class Waiting:
        def solve(self, work, status):
            status(Notice("this will be slow"))
            deadline = time.monotonic() + 30
            while not (tmp_path / "heard").exists() and time.monotonic() < deadline:
                time.sleep(0.02)
            return (tmp_path / "heard").exists()

    def progress(done, total, status):
        if isinstance(status, Notice) and status == "this will be slow":
            (tmp_path / "heard").touch()

    with Runner(Work(load_registry(), Settings()), progress=progress, **where) as runner:
        return runner.solve([Waiting(), Waiting()], 2) == [True, True]


def test_a_notice_comes_from_a_worker_before_its_task_ends(tmp_path):
    assert hears_notices(tmp_path, jobs=2)


def test_a_notice_is_shown_at_once_and_only_once_without_a_terminal(capsys):
    with showing_progress() as progress:
        for _ in range(2):
            progress(0, 1, Notice("runs on SimPy"))
        assert capsys.readouterr().err == "note: runs on SimPy\n"


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


@contextlib.contextmanager
def dask_cluster(folder):
    """A scheduler and two workers as processes of their own, on loopback."""
    port, common = (
        free_port(),
        ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"],
    )
    worker = [
        "worker",
        f"tcp://127.0.0.1:{port}",
        "--nthreads",
        "1",
        "--no-nanny",
        "--local-directory",
        str(folder),
    ]
    processes = [
        subprocess.Popen(
            [sys.executable, "-m", "dask", *command, *common], cwd=folder, stderr=subprocess.PIPE, text=True
        )
        for command in (["scheduler", "--port", str(port)], worker, worker)
    ]
    try:
        for process in processes[1:]:
            assert any("Registered to" in line for line in process.stderr)
        yield f"tcp://127.0.0.1:{port}", processes[1:]
    finally:
        for process in processes:
            process.kill()
            process.communicate()


def test_a_cluster_gives_the_same_results_and_its_faults_are_named(run, tmp_path, monkeypatch):
    """One test, since a cluster takes seconds to start."""
    import distributed

    def pretend(package, version):
        def get_versions(client):
            versions = real(client)
            for worker in versions["workers"].values():
                worker["packages"][package] = version
            return versions

        monkeypatch.setattr(distributed.Client, "get_versions", get_versions)

    expected, real, said = run(), distributed.Client.get_versions, []
    (tmp_path / "die").write_text("once")
    with dask_cluster(tmp_path) as (address, workers):
        assert run(scheduler=address).cases == expected.cases
        assert sorted(worker.poll() is None for worker in workers) == [False, True]

        assert hears_notices(tmp_path, scheduler=address)
        goal = {"catalogue.fill_rate": 0.9}
        assert run(scheduler=address, overrides=goal).catalogue == run(overrides=goal).catalogue != {}

        pretend("python", "3.99.1.final.0")
        with pytest.raises(InputError, match=r"worker at tcp://.* runs Python 3\.99, and this is Python 3"):
            run(scheduler=address)

        pretend("distributed", "2020.1.0")
        assert run(scheduler=address, progress=lambda *state: said.append(state[2])).cases == expected.cases
        assert ["has Dask 2020.1.0" in text for text in said if isinstance(text, Notice)] == [True]
        monkeypatch.setattr("tierstock.comparison.cluster.packed", lambda *batch: (int, "garbled"))
        with pytest.raises(TierstockError, match=r"the cluster failed .* has Dask 2020\.1\.0"):
            run(scheduler=address)


def test_an_unreachable_scheduler_is_a_clear_error(run, monkeypatch):
    monkeypatch.setattr("tierstock.comparison.cluster._CONNECT_SECONDS", 0.3)
    with socket.socket() as closed, pytest.raises(InputError, match=r"cannot be reached.*dask scheduler"):
        closed.bind(("127.0.0.1", 0))
        run(scheduler=f"tcp://127.0.0.1:{closed.getsockname()[1]}")
