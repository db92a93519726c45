"""Timed models beside Storm, as whole processes.

For the ion models Storm gets dfm's PRISM export. For the two families it gets models written for it
(see ``for_storm``), on which it is far faster. The ratio is against its better engine.
"""

import importlib.util
import math
import os
import subprocess
import sys
import tempfile

import for_storm
from measure import DFM, HERE, Run, dfm, heading, require, row, timed

LIMIT = 60
ION = [("ion_propulsion", {}), ("ion_propulsion", {"step_hours": 200}), ("ion_propulsion_ccf", {})]
FAMILIES = [("pool", n, n // 2) for n in (10, 12, 100)]
FAMILIES += [("standby", n, k) for n, k in ((16, 6), (17, 7), (18, 7), (19, 8))]


def solve(path: str, question: str, engine: str) -> float:
    """The answer by one of Storm's engines."""
    import stormpy

    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # Storm prints a warning for each unused command.

    program = stormpy.parse_prism_program(path).substitute_formulas()
    questions = stormpy.parse_properties(question, program)
    build = stormpy.build_model if engine == "sparse" else stormpy.build_symbolic_model
    model = build(program, questions)
    result = stormpy.model_checking(model, questions[0], only_initial_states=True)
    result.filter(stormpy.create_filter_initial_states(model))
    return result.get_min()


def storm(text: str, question: str, expected: float) -> list[Run]:
    """The sparse engine and the symbolic one."""
    with tempfile.NamedTemporaryFile("w", suffix=".prism") as file:
        print(text, file=file, flush=True)
        runs = [
            timed(sys.executable, __file__, file.name, question, engine, limit=LIMIT)
            for engine in ("sparse", "symbolic")
        ]
    for run in runs:
        if run.output is not None:
            require(math.isclose(float(run.output.split()[-1]), expected, rel_tol=1e-4), text)
    return runs


def contest(name: str, model: object, settings: dict, written: tuple[str, str] | None) -> None:
    """One row. Storm's model is the ``written`` one, or else the export."""
    flags = [part for key, value in settings.items() for part in ("--set", f"{key}={value}")]
    ours = dfm("probability", model, *flags)
    if written is None:
        export = subprocess.check_output([DFM, "export", model, "--format", "prism", *flags])
        written = export.decode(), 'P=? [F "top"]'
    theirs = storm(*written, ours.data["probability"])
    finished = [run.seconds for run in theirs if run.output is not None]
    ratio = (
        f"{min(finished) / ours.seconds:.1f}" if finished else f"over {LIMIT / ours.seconds:.0f}"
    )
    row(name, f"{ours.data['probability']:.9e}", ours, f"{ours.megabytes:.0f}", *theirs, ratio)


def main() -> None:
    if not importlib.util.find_spec("stormpy"):
        print("skipped: it needs stormpy")
        return
    heading("Model", "Probability", "dfm, s", "dfm, MB", "Storm sparse, s", "Symbolic, s", "Ratio")
    for model, settings in ION:
        contest(
            " ".join([model, *(f"{k}={v}" for k, v in settings.items())]), model, settings, None
        )
    for family, n, k in FAMILIES:
        model, written = HERE / "models" / f"{family}.dfm", getattr(for_storm, family)(n, k)
        contest(f"{family}({n}, {k})", model, {"n": n, "k": k}, written)


if __name__ == "__main__":
    with os.fdopen(os.dup(1), "w") as out:
        print(solve(*sys.argv[1:]), file=out)
