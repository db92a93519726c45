"""Importance sampling on rare top events: the time to a 5 % half-width, and how often it covers."""

import re
import tempfile
import time
from pathlib import Path

from measure import ARALIA, HERE, heading, row

import dfm

WRITTEN = {
    "static, 14 events": """
for i in 1..12 { node X[i] ~ 1e-4 * (1 + i / 6) }
node Power ~ 1e-6
node Backup ~ 5e-4
top T = atleast(2, X[i] for i in 1..6) and any(X[i] for i in 7..12) or Power and Backup
""",
    "4 repairable units, 1,000 steps": """
time 0..1000
for i in 1..4 {
    node U[i] {up, down} initial up
    transition U[i] from U[i] {
        up   -> {up: rest, down: 1e-4}
        down -> {up: 0.1, down: rest}
    }
}
top T = ever(all(U[i] == down for i in 1..4))
""",
    "4 faults in a row, 500 steps": """
time 0..500
node F ~ 1e-3
top T = ever(F and F[-1] and F[-2] and F[-3], 4..500)
""",
}


def measure(name: str, model: dfm.Model, seeds: int = 200) -> None:
    exact, seconds, covered = model.probability().probability, [], 0
    for seed in range(seeds):
        began = time.perf_counter()
        low, high = model.simulate(rare=True, rel_error=0.05, seed=seed).interval
        seconds.append(time.perf_counter() - began)
        covered += low <= exact <= high
    times = f"{sum(seconds) / seeds:.2f}", f"{max(seconds):.2f}"
    row(name, f"{exact:.3g}", *times, f"{covered} of {seeds}")


def main() -> None:
    heading("Model", "Exact", "Mean seconds", "Longest", "Intervals that cover it")
    for name, text in WRITTEN.items():
        measure(name, dfm.loads(text))
    measure("standby(12, 3)", dfm.load(HERE / "models" / "standby.dfm", set={"n": 12, "k": 3}))
    measure("pool(40, 22)", dfm.load(HERE / "models" / "pool.dfm", set={"n": 40, "k": 22}), 5)
    if ARALIA.is_dir():
        measure("edf9206", dfm.load(ARALIA / "edf9206.xml"), 20)
        with tempfile.TemporaryDirectory() as folder:
            path, text = Path(folder, "m.xml"), (ARALIA / "cea9601.xml").read_text()
            path.write_text(re.sub(r'float value="[^"]+"', 'float value="1e-4"', text))
            measure("cea9601, each event at 1e-4", dfm.load(path), 50)
