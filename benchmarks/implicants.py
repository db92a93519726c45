"""Lists of implicants for big models, and truncated cut sets beside SCRAM's MOCUS.

The synthetic trees are read from the folder `synthetic` beside the Aralia trees.
"""

import csv
import math
import re
import shutil

from measure import ARALIA, HERE, dfm, heading, require, row, timed

SYNTHETIC = ARALIA.with_name("synthetic")
ORDERS = [("c1_1000", 8), ("c1_1000", 10), ("c1_2000", 10), ("c1_5000", 10), ("c1_5000", 12)]
FAULT_SETS = "--kind faults --max-order 2 --all"
COMMANDS = [
    f"feedwater Low {FAULT_SETS}",
    f"feedwater High {FAULT_SETS}",
    f"feedwater Low {FAULT_SETS} --set steps=720",
    f"feedwater High {FAULT_SETS} --set steps=720",
    "feedwater Low --kind cuts --max-order 2",
    "feedwater High --kind cuts --max-order 2",
    "feedwater Low --max-order 2",
    "feedwater Low",
    "feedwater High",
    "feedwater Low --set steps=720",
    "ion_propulsion",
    "ion_propulsion --kind faults",
    "satellite Lost",
    "satellite Lost --kind faults",
    "trip_logic Spurious --set delay=50 --set scans=200 --limit 1",
]


def _check_fault_sets(result: dict) -> None:
    with open(HERE.parent / "tests" / "data" / "feedwater_fault_sets.csv") as stream:
        rows = [own for own in csv.DictReader(stream) if own["top"] == result["top"]]
    found = {
        " ".join(sorted(f"{x['node']}={x['state']}" for x in own["literals"])): own["probability"]
        for own in result["implicants"]
    }
    require(len(found) == len(rows), result["top"])
    for own in rows:
        require(math.isclose(found[own["modes"]], float(own["probability"]), rel_tol=1e-9), own)


def main() -> None:
    heading("`dfm implicants ...`", "Count", "Seconds", "MB")
    for command in COMMANDS:
        words = [HERE / "models" / own if own.endswith(".dfm") else own for own in command.split()]
        run = dfm("implicants", *words)
        require(run.output is not None, command)
        if command.endswith(FAULT_SETS):
            _check_fault_sets(run.data)
        count = run.data["count"]
        found = f"at least {run.data['at_least']:,}" if count is None else f"{count:,}"
        row(
            f"`{command}`",
            found if run.data["implicants"] else "none found",
            run,
            f"{run.megabytes:.0f}",
        )
    if not SYNTHETIC.is_dir() or not shutil.which("scram"):
        print("skipped the trees: they need `scram` and the synthetic trees")
        return
    heading("Tree", "Order", "Cut sets", "dfm, s", "SCRAM's MOCUS, s")
    for name, order in ORDERS:
        tree = SYNTHETIC / f"{name}.xml"
        ours = dfm("implicants", tree, "--kind", "cuts", "--max-order", order)
        theirs = timed("scram", "--mocus", "--limit-order", order, tree, until=b"<sum-of-products")
        count = int(re.search(r'<sum-of-products[^>]* products="(\d+)"', theirs.output)[1])
        require(ours.data["count"] == count, name)
        row(name, order, f"{count:,}", ours, theirs)
