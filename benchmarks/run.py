"""Runs the benchmarks, or those named, and prints their tables: python benchmarks/run.py [NAME ...]"""

import compileall
import importlib
import sys
from pathlib import Path

import dfm

SUITES = (
    "fault_trees",
    "plants",
    "networks",
    "implicants",
    "intervals",
    "storm",
    "repairable",
    "tables",
    "ion",
    "rare",
    "launch",
    "survivability",
    "reports",
    "editor",
)

if __name__ == "__main__":
    compileall.compile_dir(Path(dfm.__file__).parent, quiet=1)  # As pip does when it installs.
    for name in sys.argv[1:] or SUITES:
        if name not in SUITES:
            sys.exit(f"the benchmarks are {', '.join(SUITES)}")
        print(f"\n## {name}")
        importlib.import_module(name).main()
