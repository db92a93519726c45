"""A notional study of full size, beside a straightforward NumPy version."""

import itertools
import math
import tempfile
import time
from pathlib import Path

import numpy as np
from measure import dfm, heading, require, row
from scipy.special import ndtri

PHASES, ZONES, TIMES, ITERATIONS = 7, 8, 8, 50_000
TOP = "B.Death given B.option == walk and B.time == 4"


def write_study(folder: Path, hazards: int) -> tuple[np.ndarray, ...]:
    """Write the files, and return the same data as arrays."""
    rng = np.random.default_rng(1)
    events = list(itertools.product(range(hazards), range(PHASES)))
    medians, factors = 10 ** rng.uniform(-6, -4, len(events)), rng.choice([1, 3, 10], len(events))
    heads = rng.integers(1, 20, (PHASES, ZONES))
    deaths = np.cumsum(rng.uniform(0, 0.06, (len(events), ZONES, TIMES)), axis=2)
    spread = np.stack(
        [
            np.full(deaths.shape[:2], 2.0),
            rng.uniform(0.6, 1.9, deaths.shape[:2]),
            np.full(deaths.shape[:2], 0.5),
        ],
        -1,
    )
    scores = (1 - deaths[..., None] * spread[:, :, None]).round(5)
    tables = {
        "hazards": ["hazard,phase,likelihood,error_factor"]
        + [f"h{h},p{p},{m},{f}" for (h, p), m, f in zip(events, medians, factors, strict=True)],
        "headcounts": ["phase,zone,headcount"]
        + [f"p{p},z{z},{n}" for (p, z), n in np.ndenumerate(heads)],
        "survival": ["option,hazard,phase,zone,time,min,likely,max"]
        + [
            f"walk,h{h},p{p},z{z},{t + 1},{a},{b},{c}"
            for ((h, p), z, t), (a, b, c) in zip(
                itertools.product(events, range(ZONES), range(TIMES)),
                scores.reshape(-1, 3).tolist(),
                strict=True,
            )
        ],
    }
    for name, lines in tables.items():
        (folder / f"{name}.csv").write_text("\n".join(lines))
    (folder / "study.dfm").write_text(
        "survivability B {\n" + "".join(f'{name} "{name}.csv"\n' for name in tables) + "}"
    )
    return medians, factors, np.tile(heads / heads.sum(axis=1, keepdims=True), (hazards, 1)), scores


def numpy_version(*arrays: np.ndarray) -> np.ndarray:
    """The median curve: event by event, with every zone, time and iteration at once."""
    rng = np.random.default_rng(2)
    product = np.ones((TIMES, ITERATIONS))
    for median, factor, shares, scores in zip(*arrays, strict=True):
        u, v = (
            (rng.permutation(ITERATIONS) + rng.random(ITERATIONS)) / ITERATIONS for _ in range(2)
        )
        likelihood = np.minimum(
            1, median * np.exp(ndtri(v) * math.log(factor) / 1.6448536269514722)
        )
        low, mode, high = (scores[..., n, None] for n in range(3))
        span = high - low
        survival = np.where(
            u * span < mode - low,
            low + np.sqrt(u * (span * (mode - low))),
            high - np.sqrt((1 - u) * (span * (high - mode))),
        )
        product *= 1 - likelihood * (1 - np.einsum("z,ztn->tn", shares, survival))
    return np.median(product, axis=1)


def main() -> None:
    heading("Work", "4,046 events, s", "MB", "40,460 events, s", "MB")
    with tempfile.TemporaryDirectory() as small, tempfile.TemporaryDirectory() as large:
        arrays = write_study(Path(small), 578)
        write_study(Path(large), 5780)
        commands = {
            "point curves": ["survivability"],
            f"{ITERATIONS:,} iterations": ["survivability", "-n", ITERATIONS],
            "`probability` of `Death`": ["probability", TOP],
            "cut sets of `Death`": ["implicants", TOP, "--kind", "cuts"],
        }
        found = []
        for name, (command, *flags) in commands.items():
            runs = [
                dfm(command, Path(folder, "study.dfm"), *flags, limit=300)
                for folder in (small, large)
            ]
            row(name, *(cell for run in runs for cell in (run, f"{run.megabytes:.0f}")))
            found.append(runs[0])
    require(
        math.isclose(
            found[0].data["curves"][3]["likely"], 1 - found[2].data["probability"], rel_tol=1e-9
        ),
        "Death",
    )
    began = time.perf_counter()
    medians = numpy_version(*arrays)
    seconds = time.perf_counter() - began
    require(
        np.allclose(medians, [point["p50"] for point in found[1].data["curves"]], atol=5e-5),
        "the medians",
    )
    row(
        f"{ITERATIONS:,} iterations in NumPy",
        f"{seconds:.0f} ({seconds / found[1].seconds:.0f} times dfm's)",
        "",
        "",
        "",
    )
