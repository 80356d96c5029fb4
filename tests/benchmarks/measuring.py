"""Clocks and memory gauges for the benchmarks."""

import os
import subprocess
import sys
import time


def best_time(work, repeats=5):
    """Seconds, after one run that warms the caches."""
    work()
    times = []
    for _ in range(repeats):
        began = time.perf_counter()
        work()
        times.append(time.perf_counter() - began)
    return min(times)


def process(*arguments):
    """Seconds and peak megabytes of a Python process: its own peak, or a worker's if that is higher."""
    began = time.perf_counter()
    child = subprocess.Popen(
        [sys.executable, *map(str, arguments)], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
    )
    _, status, usage = os.wait4(child.pid, 0)
    child.returncode = os.waitstatus_to_exitcode(status)
    if child.returncode:
        raise RuntimeError(f"{arguments} ended with status {child.returncode}")
    return time.perf_counter() - began, usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)


def command(*arguments):
    return process("-m", "tierstock", *arguments)


def say(what, figure):
    print(f"  {what:<66} {figure}", flush=True)
