"""Timed models beside Storm, which solves dfm's PRISM export. Its time is of the whole process too."""

import importlib.util
import math
import os
import subprocess
import sys
import tempfile

from measure import DFM, HERE, dfm, heading, require, row, timed

LIMIT = 30
MODELS = [
    ("ion_propulsion", {}),
    ("ion_propulsion", {"step_hours": 200}),
    ("ion_propulsion_ccf", {}),
]
MODELS += [(HERE / "models" / "pool.dfm", {"n": n, "k": n // 2}) for n in (12, 100)]
MODELS += [(HERE / "models" / "standby.dfm", {"n": n, "k": k}) for n, k in ((16, 6), (18, 7))]


def solve(path: str, engine: str) -> float:
    """P(top) by one of Storm's engines."""
    import stormpy

    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # Storm prints a warning for each unused command.

    program = stormpy.parse_prism_program(path)
    questions = stormpy.parse_properties('P=? [F "top"]', program)
    build = stormpy.build_model if engine == "sparse" else stormpy.build_symbolic_model
    model = build(program, questions)
    result = stormpy.model_checking(model, questions[0], only_initial_states=True)
    result.filter(stormpy.create_filter_initial_states(model))
    return result.get_min()


def main() -> None:
    if not importlib.util.find_spec("stormpy"):
        print("skipped: it needs stormpy")
        return
    heading("Model", "Probability", "dfm, s", "dfm, MB", "Storm sparse, s", "Storm symbolic, s")
    for model, settings in MODELS:
        flags = [part for name, value in settings.items() for part in ("--set", f"{name}={value}")]
        ours = dfm("probability", model, *flags)
        with tempfile.NamedTemporaryFile(suffix=".prism") as file:
            subprocess.run(
                [DFM, "export", model, "--format", "prism", *flags], stdout=file, check=True
            )
            theirs = [
                timed(sys.executable, __file__, file.name, engine, limit=LIMIT)
                for engine in ("sparse", "symbolic")
            ]
        for run in theirs:
            if run.output is not None:
                require(
                    math.isclose(
                        float(run.output.split()[-1]), ours.data["probability"], rel_tol=1e-4
                    ),
                    model,
                )
        name = f"{getattr(model, 'stem', model)}({', '.join(map(str, settings.values()))})".removesuffix(
            "()"
        )
        row(name, f"{ours.data['probability']:.9e}", ours, f"{ours.megabytes:.0f}", *theirs)


if __name__ == "__main__":
    with os.fdopen(os.dup(1), "w") as out:
        print(solve(*sys.argv[1:]), file=out)
