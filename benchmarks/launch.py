"""The large propagation network: exact beside Monte Carlo, and Monte Carlo as the edges grow."""

import math
import random
import tempfile
from pathlib import Path

from measure import dfm, heading, require, row

RUNS = 5_000_000


def random_network(size: int) -> str:
    """A notional network with three edges for each environment, most of which occur."""
    rng = random.Random(size)
    names = ["S", *(f"M{n}" for n in range(size - 11)), *(f"X{n}" for n in range(10))]
    lines = [
        "initiators S",
        f"intermediates {', '.join(names[1:-10])}",
        f"explosions {', '.join(names[-10:])}",
    ]
    for source in names:
        for target in rng.sample([name for name in names if name != source], 3):
            lines.append(f"{source} -> {target} 0.7 after {rng.choice([0.01, 0.02, 0.05])}..0.1 s")
    return "propagation A {\n" + "\n".join([*lines, "X1 excludes X2"]) + "\n}"


def main() -> None:
    heading("Work", "Seconds", "MB", "Runs a second")
    exact = dfm("propagate", "launch_large")
    mappings = exact.data["results"]
    require(len(mappings) == 585 and {m["method"] for m in mappings} == {"exact"}, "launch_large")
    row("`propagate launch_large`: all 585 mappings, exact", exact, f"{exact.megabytes:.0f}", "")
    sampled = dfm(
        "propagate",
        "launch_large",
        "--initiator",
        "I1",
        "--phase",
        "P1",
        "--values",
        "worst",
        "-n",
        RUNS,
    )
    shares = {
        tuple(c["explosions"]): c["probability"] for c in sampled.data["results"][0]["classes"]
    }
    for own in mappings[0]["classes"]:
        error = abs(shares.get(tuple(own["explosions"]), 0) - own["probability"])
        require(error < 5 * math.sqrt(own["probability"] / RUNS) + 1e-6, own)
    row(
        f"its busiest setting, {RUNS:,} runs",
        sampled,
        f"{sampled.megabytes:.0f}",
        f"{RUNS / sampled.seconds:,.0f}",
    )
    with tempfile.TemporaryDirectory() as folder:
        for size in (24, 240):
            (path := Path(folder, "network.dfm")).write_text(random_network(size))
            run = dfm("propagate", path, "-n", RUNS // 2)
            row(
                f"{3 * size} ranged edges, {RUNS // 2:,} runs",
                run,
                f"{run.megabytes:.0f}",
                f"{RUNS / 2 / run.seconds:,.0f}",
            )
