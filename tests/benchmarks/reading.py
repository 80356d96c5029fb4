"""How the time and memory to read a workbook grow: one sheet as master and history, over 150 weeks."""

import io
import json
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path

import numpy as np
import openpyxl
from measuring import say
from openpyxl.utils import get_column_letter

WEEKS = 150
SCENARIO = """\
time_unit = "week"
nodes = [{ name = "shop", setup_cost = 20, fill_rate = "95%" }]
policies = [{ name = "installation-rq" }]
costs = { carrying_rate = "24% a year" }
items = "parts.xlsx"
history = { file = "parts.xlsx" }
"""
GAUGE = """\
import json, resource, sys, time
from tierstock.contract.registry import load_registry
from tierstock.scenario import load_scenario
registry, began = load_registry(()), time.process_time()
assert all(case.network for case in load_scenario(sys.argv[1], registry).cases())
peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
print(json.dumps([time.process_time() - began, peak]))
"""


def write_workbook(path, items):
    """openpyxl writes the header. The rows are put in as XML, which is twenty times as fast."""
    book, stream, random = openpyxl.Workbook(), io.BytesIO(), np.random.default_rng(1)
    book.active.append(["item", "lead_time", "unit_price", *(f"W{week}" for week in range(WEEKS))])
    book.save(stream)
    cells = "".join(f'<c r="{get_column_letter(at)}{{0}}"><v>{{{at}}}</v></c>' for at in range(1, WEEKS + 4))
    with (
        zipfile.ZipFile(stream) as old,
        zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as new,
    ):
        for name in old.namelist():
            start, end, rest = old.read(name).partition(b"</sheetData>")
            with new.open(name, "w") as part:
                part.write(start)
                for row in range(2, items + 2) if end else ():
                    sold = random.poisson(random.gamma(0.5, 6), WEEKS).tolist()
                    values = cells.format(
                        row, 10**6 + row, 1 + row % 8, round(random.uniform(1, 99), 2), *sold
                    )
                    part.write(f'<row r="{row}">{values}</row>'.encode())
                part.write(end + rest)


def main():
    with tempfile.TemporaryDirectory() as folder:
        scenario = Path(folder) / "scenario.toml"
        scenario.write_text(SCENARIO)
        for items in (5_000, 50_000):
            write_workbook(Path(folder) / "parts.xlsx", items)
            seconds, peak = json.loads(subprocess.check_output([sys.executable, "-c", GAUGE, scenario]))
            say(f"A workbook of {items:,} items, read, fitted and checked", f"{seconds:.1f} s, {peak:.0f} MB")
