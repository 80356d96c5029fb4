"""Clocks and memory gauges for the benchmarks."""

import functools
import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from tierstock.scenario.writing import as_toml, scenario_of

FOLDER = tempfile.TemporaryDirectory()
ROOT = Path(__file__).parent.parent.parent
RELEASE = "aaef12f"  # 0.1


def saved(network, *policies, **keys):
    path = Path(FOLDER.name) / "scenario.toml"
    path.write_text(
        as_toml(keys | scenario_of(network) | {"policies": [{"name": name} for name in policies]})
    )
    return path


def best_time(work, repeats=5):
    """Seconds, after one run that warms the caches."""
    work()
    times = []
    for _ in range(repeats):
        began = time.perf_counter()
        work()
        times.append(time.perf_counter() - began)
    return min(times)


# A child inherits its parent's peak memory as its own, so a small process stands between the two.
_GAUGE = """
import resource, subprocess, sys, time
began = time.perf_counter()
subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
print(time.perf_counter() - began, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""


def command(*arguments):
    """Seconds, and the peak megabytes of its largest process."""
    line = [sys.executable, "-c", _GAUGE, sys.executable, "-m", "tierstock", *map(str, arguments)]
    seconds, peak = map(float, subprocess.check_output(line).split())
    return seconds, peak / (2**20 if sys.platform == "darwin" else 2**10)


def two_core_speedup():
    """What the machine itself gains from a second process, which on shared cores is less than twofold."""

    def seconds(count):
        began = time.perf_counter()
        loop = [sys.executable, "-c", "sum(len(str(n)) for n in range(20_000_000))"]
        for process in [subprocess.Popen(loop) for _ in range(count)]:
            process.wait()
        return time.perf_counter() - began

    return 2 * seconds(1) / seconds(2)


@functools.cache
def _release():
    """A folder with the first release installed in it, from the repository's history."""
    folder = tempfile.TemporaryDirectory()
    archive, site = Path(folder.name) / "release.tar", Path(folder.name) / "site"
    subprocess.run(["git", "archive", "--prefix=release/", "-o", archive, RELEASE], cwd=ROOT, check=True)
    options = ["--quiet", "--no-deps", "--no-build-isolation", "--no-index", "--target", site]
    subprocess.run([sys.executable, "-m", "pip", "install", *options, archive], check=True)
    return folder, site


def on_both(source):
    """What a script prints as JSON under today's code, and under release 0.1. It may import `support`."""
    paths = [ROOT / "tests"], [_release()[1], ROOT / "tests"]
    environments = [os.environ | {"PYTHONPATH": os.pathsep.join(map(str, each))} for each in paths]
    return [
        json.loads(subprocess.check_output([sys.executable, "-c", source], env=each)) for each in environments
    ]


def say(what, figure):
    print(f"  {what:<66} {figure}", flush=True)
