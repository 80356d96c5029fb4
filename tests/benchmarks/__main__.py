"""Speed and memory, with each ratio measured within one run: python tests/benchmarks [SECTION ...]"""

import importlib
import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parent.parent))

HELPERS = {"__main__", "measuring", "peers"}
SECTIONS = sorted({path.stem for path in Path(__file__).parent.glob("*.py")} - HELPERS)

for section in sys.argv[1:] or SECTIONS:
    print(section)
    importlib.import_module(section).main()
