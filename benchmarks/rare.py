"""Importance sampling on rare top events: the time to a 5 % half-width, and how often it covers."""

import time

from measure import HERE, heading, row

import dfm

SEEDS = 200
STATIC = """
for i in 1..12 { node X[i] ~ 1e-4 * (1 + i / 6) }
node Power ~ 1e-6
node Backup ~ 5e-4
top T = atleast(2, X[i] for i in 1..6) and any(X[i] for i in 7..12) or Power and Backup
"""


def main() -> None:
    models = {
        "static, 14 events": dfm.loads(STATIC),
        "pool(9, 2), 78 steps": dfm.load(HERE / "models" / "pool.dfm", set={"n": 9, "k": 2}),
    }
    heading("Model", "Exact", "Mean seconds", "Longest", f"Intervals that cover it, of {SEEDS}")
    for name, model in models.items():
        exact, seconds, covered = model.probability().probability, [], 0
        for seed in range(SEEDS):
            began = time.perf_counter()
            low, high = model.simulate(rare=True, rel_error=0.05, seed=seed).interval
            seconds.append(time.perf_counter() - began)
            covered += low <= exact <= high
        row(name, f"{exact:.3g}", f"{sum(seconds) / SEEDS:.2f}", f"{max(seconds):.2f}", covered)
