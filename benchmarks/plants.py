"""The event trees of a gas-cooled reactor, beside SCRAM. They are read from ../shared/faulttrees, or $MHTGR.

Each program gets one command a file. SCRAM does not read ``<frequency>``, so it gets a copy without that.
"""

import csv
import math
import os
import re
import shutil
import tempfile
from pathlib import Path

from measure import ARALIA, dfm, heading, require, row, timed

MHTGR = Path(os.environ.get("MHTGR", ARALIA.parent / "mhtgr"))
FREQUENCY = re.compile(r'<frequency>\s*<float value="([^"]+)"\s*/>\s*</frequency>')
SEQUENCE = re.compile(r'<sequence name="([^"]+)" value="([^"]+)"')


def agrees(ours: dict[str, float], theirs: dict[str, float]) -> bool:
    """To the six digits that SCRAM prints."""
    return bool(theirs) and all(
        math.isclose(ours.get(name, -1), value, rel_tol=1e-5) for name, value in theirs.items()
    )


def main() -> None:
    if not MHTGR.is_dir() or not shutil.which("scram"):
        print("skipped: it needs `scram` and the MHTGR event trees")
        return
    with MHTGR.with_suffix(".csv").open(encoding="utf-8") as stream:
        published = list(csv.DictReader(stream))
    heading("Event tree", "Gates", "Sequences", "dfm, s", "SCRAM, s", "dfm, MB")
    totals = [0.0, 0.0]
    for plant in sorted(MHTGR.glob("*.xml")):
        text = plant.read_text(encoding="utf-8")
        ours = dfm("probability", plant)
        with tempfile.TemporaryDirectory() as folder:
            copy = Path(folder) / plant.name
            copy.write_text(FREQUENCY.sub("", text), encoding="utf-8")
            theirs = timed("scram", "--bdd", "--probability", "true", "--limit-order", 1, copy)
        sequences = [own for own in ours.data.get("tops", ()) if "initiator" in own]
        found = {own["top"]: own["probability"] for own in sequences}
        expected = {
            own["sequence"]: float(own["probability_given_initiator"])
            for own in published
            if own["file"] == plant.name
        }
        scram = {name: float(value) for name, value in SEQUENCE.findall(theirs.output or "")}
        require(agrees(found, expected) and agrees(found, scram), plant.stem)
        rate = float(FREQUENCY.search(text)[1])
        frequencies = {own["top"]: own["frequency"] for own in sequences}
        require(agrees(frequencies, {name: rate * p for name, p in expected.items()}), plant.stem)
        totals = [totals[0] + ours.seconds, totals[1] + theirs.seconds]
        gates = f"{text.count('<define-gate '):,}"
        row(plant.stem, gates, len(sequences), ours, theirs, f"{ours.megabytes:.0f}")
    row("**Total**", "", len(published), *(f"**{t:.2f}**" for t in totals), "")
