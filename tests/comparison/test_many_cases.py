"""Local workers, a Dask cluster, and resuming."""

import contextlib
import json
import os
import signal
import socket
import subprocess
import sys

import pytest

import tierstock
from support import cli
from tierstock import InputError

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
    def interrupt(done, total, status):
        if done == 10:
            raise KeyboardInterrupt

    journal, expected = tmp_path / "run.resume", run()
    with pytest.raises(KeyboardInterrupt):
        run(resume=journal, progress=interrupt)
    journal.write_bytes(journal.read_bytes()[:-50])  # as a crash in mid-write would leave it
    write_items(tmp_path, [1.5, *range(2, 17)])
    designs(tmp_path)
    assert run(resume=journal).cases[1:] == expected.cases[1:]
    assert [rate for rate, _ in designs(tmp_path)] == [1.5, *range(10, 17)]
    assert not journal.exists()


@pytest.mark.skipif(os.name != "posix", reason="sends a signal to a process group")
@pytest.mark.parametrize("jobs", [1, 2])
def test_ctrl_c_stops_cleanly_and_the_same_command_resumes(run, tmp_path, jobs):
    (tmp_path / "hang").touch()
    arguments = ["run", "parts.toml", "--plugin", "plugin.py", "--output", "plans.json", "--jobs", str(jobs)]
    with subprocess.Popen(
        [sys.executable, "-m", "tierstock", *arguments],
        cwd=tmp_path,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        start_new_session=True,
    ) as process:
        assert "hanging\n" in iter(process.stdout.readline, "")
        os.killpg(process.pid, signal.SIGINT)
        said = process.communicate(timeout=60)[0]
    assert (process.returncode, "Traceback" in said, "resume" in said) == (130, False, True)
    assert not (tmp_path / "plans.json").exists()
    (tmp_path / "hang").unlink()
    designs(tmp_path)
    assert cli(*arguments, cwd=tmp_path).returncode == 0
    assert len(designs(tmp_path)) <= 5
    assert len(json.loads((tmp_path / "plans.json").read_text())["cases"]) == 16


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


def test_a_cluster_gives_the_same_results_though_a_worker_dies(run, tmp_path):
    expected = run()
    (tmp_path / "die").write_text("once")
    with dask_cluster(tmp_path) as (address, workers):
        assert run(scheduler=address).cases == expected.cases
        assert sorted(worker.poll() is None for worker in workers) == [False, True]


def test_an_unreachable_scheduler_is_a_clear_error(run, monkeypatch):
    monkeypatch.setattr("tierstock.comparison.cluster._CONNECT_SECONDS", 0.3)
    with socket.socket() as closed, pytest.raises(InputError, match=r"cannot be reached.*dask scheduler"):
        closed.bind(("127.0.0.1", 0))
        run(scheduler=f"tcp://127.0.0.1:{closed.getsockname()[1]}")
