"""The long-run share and the mean time of chains of about 100,000 states, beside Storm, as whole processes.

Storm gets models written for it, and is asked for those two figures. dfm gives the mission's two as well. Storm runs
with its default solver, and with its direct one, and the ratio is against the quicker of those that are right to 1e-4.
All the data are notional.
"""

import importlib.util
import math
import os
import sys
import tempfile
from pathlib import Path

from measure import HERE, Run, dfm, heading, require, row, timed

LIMIT = 60
MODELS = HERE / "models"


def birth_death() -> str:
    return """dtmc
module queue n : [0..99999] init 0;
[] true -> 0.3:(n'=min(n+1,99999)) + 0.30001:(n'=max(n-1,0)) + 0.39999:true; endmodule
label "down" = n >= 90000;"""


def grid() -> str:
    return """dtmc
module queues a : [0..316] init 0; b : [0..316] init 0;
[] true -> 0.2:(a'=min(a+1,316)) + 0.205:(a'=max(a-1,0))
  + 0.1:(b'=min(b+1,316)) + 0.103:(b'=max(b-1,0)) + 0.392:true; endmodule
label "down" = a >= 300 & b >= 300;"""


def crew(n: int = 17) -> str:
    """One event in a step."""
    rates = [1e-3 * (1 + i / n) for i in range(n)]
    failures = " + ".join(f"{p!r}:(x{i}'=1)" for i, p in enumerate(rates))
    repair = " & ".join(
        f"(x{i}'={'+'.join(['0', *(f'x{j}' for j in range(i))])}>0 ? x{i} : 0)" for i in range(n)
    )
    return f"""dtmc
module plant {" ".join(f"x{i} : [0..1] init 0;" for i in range(n))}
[] true -> {failures} + 0.2:{repair} + {0.8 - sum(rates)!r}:true; endmodule
label "down" = {"+".join(f"x{i}" for i in range(n))} >= 12;"""


def crew_at_once(n: int = 17) -> str:
    """Any of the units may fail in one step."""
    lines = ["dtmc"]
    for i in range(n):
        p, waiting = 1e-3 * (1 + i / n), "+".join(["0", *(f"x{j}" for j in range(i))])
        lines += [
            f"module m{i} x{i} : [0..1] init 0; [s] x{i}=0 -> {p!r}:(x{i}'=1) + {1 - p!r}:true;",
            f"[s] x{i}=1 & {waiting}=0 -> 0.2:(x{i}'=0) + 0.8:true;",
            f"[s] x{i}=1 & {waiting}>0 -> true; endmodule",
        ]
    return "\n".join([*lines, f'label "down" = {"+".join(f"x{i}" for i in range(n))} >= 12;'])


def solve(path: str, solver: str) -> str:
    """Storm's two answers."""
    import stormpy

    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # Storm prints its warnings there.
    program = stormpy.parse_prism_program(path)
    questions = stormpy.parse_properties('LRA=? ["down"]; T=? [F "down"]', program)
    model, settings = stormpy.build_model(program, questions), stormpy.Environment()
    if solver == "direct":
        usual = settings.solver().get_linear_equation_solver_type()
        settings.solver().set_linear_equation_solver_type(type(usual).EIGEN)
    answers = (stormpy.model_checking(model, own, environment=settings) for own in questions)
    return " ".join(str(answer.get_value(model.initial_states[0])) for answer in answers)


def storm(text: str, expected: list[float]) -> list[tuple[Run, float]]:
    """Each solver's run, and its greatest relative difference from dfm."""
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "model.prism")).write_text(text)
        runs = [
            timed(sys.executable, __file__, path, s, limit=LIMIT) for s in ("default", "direct")
        ]
    answers = [map(float, (run.output or "inf inf").split()) for run in runs]
    errors = [max(abs(a / b - 1) for a, b in zip(own, expected, strict=True)) for own in answers]
    return list(zip(runs, errors, strict=True))


def main() -> None:
    if not importlib.util.find_spec("stormpy"):
        print("skipped: it needs stormpy")
        return
    heading("Chain", "Long run", "Mean time", "dfm, s", "MB", "Storm, s", "Direct, s", "Ratio")
    for written in (birth_death, grid, crew, crew_at_once):
        ours = dfm("unavailability", MODELS / f"{written.__name__}.dfm")
        require(ours.data["exact"] and "absent" not in ours.data, written.__name__)
        figures = [ours.data["long_run"], ours.data["mean_time_to"]]
        theirs = storm(written(), figures)
        right = [run.seconds for run, error in theirs if error < 1e-4]
        cells = [f"{run}" + f" (off by {e:.0e})" * (1e-4 <= e < math.inf) for run, e in theirs]
        ratio = f"{min(right) / ours.seconds:.1f}" if right else "no right answer"
        numbers = (f"{figure:.9e}" for figure in figures)
        row(written.__name__, *numbers, ours, f"{ours.megabytes:.0f}", *cells, ratio)


if __name__ == "__main__":
    with os.fdopen(os.dup(1), "w") as out:
        print(solve(*sys.argv[1:]), file=out)
