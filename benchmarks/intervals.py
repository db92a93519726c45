"""Timed models of real size, and big fault trees: the time to a proved interval, beside Monte Carlo."""

import math

from measure import ARALIA, HERE, Run, dfm, heading, require, row

FLIGHT, PLANT, CORE, VOTER = (
    HERE / "models" / f"{name}.dfm"
    for name in ("flight_control", "cooling_plant", "core_cooling", "median_voter")
)
SYSTEMS = [
    ("feedwater", "Low", "Level"),
    (FLIGHT, "Departure", "Pitch"),
    (PLANT, "Overheats", "Heat"),
]
KNOWN = {  # From a separate solver: a lower bound, and the gap above it.
    ("Low", 24): (2.8795841935e-4, 6.1e-12),
    ("Low", 48): (3.9376951246e-4, 1.6e-11),
    ("Low", 720): (3.4501403013e-3, 7.1e-8),
    ("High", 48): (2.8684244637e-5, 1.6e-11),
    ("High", 720): (6.4328773647e-4, 7.1e-8),
}
TREES = {
    500: (8.94756e-22, 7e-27),
    1000: (9.378e-8, 8.562e-8),
    2000: (2.43349010051e-6, 1e-17),
    5000: (8.00709117435e-14, 1e-25),
}


def holds(run: Run, known: tuple[float, float] | None) -> None:
    require(run.output is not None, "no answer")
    if known:
        low, high = run.data["bounds"]
        require(low <= (known[0] + known[1]) * (1 + 1e-11) and known[0] * (1 - 1e-11) <= high, run)


def cell(run: Run) -> str:
    gap = f"gap {run.data['gap']:.0e}" if "gap" in run.data else "exact"
    return f"{run} s, {run.megabytes:.0f} MB, {gap}" if run.output else str(run)


def probabilities() -> None:
    heading(
        "Top event", "Steps", "Probability", "No flag", "`--precision`", "`simulate --rare`, to 5 %"
    )
    for model, top in [("feedwater", "High"), *(system[:2] for system in SYSTEMS)]:
        for steps, precision in ((48, "1e-4"), (720, "1e-3")):
            asked = model, top, "--set", f"steps={steps}"
            runs = dfm("probability", *asked), dfm("probability", *asked, "--precision", precision)
            for run in runs:
                holds(run, KNOWN.get((top, steps)))
            sampled, value = (
                dfm("simulate", *asked, "--rare", limit=60),
                runs[0].data["probability"],
            )
            if sampled.output:
                require(math.isclose(sampled.data["probability"], value, rel_tol=0.2), sampled)
            row(top, steps, f"{value:.4g}", *map(cell, runs), f"{sampled} s")


def analyses() -> None:
    heading(
        "At 24 steps",
        "`forward --on`",
        "`importance`",
        "`--uncertainty 1000`",
        "`compare`",
    )
    asked = [(*system, ()) for system in SYSTEMS] + [(*SYSTEMS[-1], ("--precision", "1e-3"))]
    for model, top, node, flags in asked:
        runs = [
            dfm("importance", model, top, *flags, limit=60),
            dfm("probability", model, top, "--uncertainty", 1000, *flags, limit=60),
            dfm("compare", model, top, *flags, limit=60),
        ]
        for run in runs if (top, 24) in KNOWN else ():
            holds(run, KNOWN[top, 24])
        name = f"{top}, `{' '.join(flags)}`" if flags else top
        row(name, cell(dfm("forward", model, "--on", node, *flags)), *map(cell, runs))


def others() -> None:
    heading("`dfm ...`", "Result")
    finest = dfm("probability", "feedwater", "Low", "--set", "steps=48", "--precision", "1e-6")
    holds(finest, KNOWN["Low", 48])
    row("`probability feedwater Low --set steps=48 --precision 1e-6`", cell(finest))
    long = dfm("compare", "feedwater", "Low", "--set", "steps=720")
    holds(long, KNOWN["Low", 720])
    row("`compare feedwater Low --set steps=720`", cell(long))
    for top, value in (("Down", 3.18694989252e-4), ("EverDown", 2.79375073112e-3)):
        holds(run := dfm("probability", CORE, top), (value, 0))
        row(f"`probability core_cooling.dfm {top}`", cell(run))
    row("`check core_cooling.dfm`", f"{dfm('check', CORE)} s")
    row("`simulate median_voter.dfm Starved`", f"{dfm('simulate', VOTER, 'Starved')} s")
    for events, known in TREES.items():
        if (path := ARALIA.with_name("synthetic") / f"c1_{events}.xml").exists():
            holds(run := dfm("probability", path), known)
            row(f"`probability {path.name}`", cell(run))


def main() -> None:
    probabilities()
    analyses()
    others()
