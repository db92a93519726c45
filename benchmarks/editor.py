"""How soon the language server answers, beside running `dfm check` after each edit; and `format` and `diff`."""

import itertools
import shutil
import statistics
import sys
import tempfile
import time
from pathlib import Path

from measure import ARALIA, DFM, HERE, dfm, heading, require, row, timed

sys.path.append(str(HERE.parent / "tests"))
from editor_client import Editor

_EDITS = 15


def _timed(action):
    began = time.perf_counter()
    return action(), 1000 * (time.perf_counter() - began)


def _spread(times):
    return f"{statistics.median(times):.0f} ({max(times):.0f})"


def _typing(folder, name):
    """Each edit is made, and each question asked, just as the search of the edit before has begun."""
    path, editor = folder / name, Editor(folder)
    text = path.read_text(encoding="utf-8")
    editor.type(text, name).settle()
    errors, completions = [], []
    for n in range(_EDITS):
        for times in (errors, completions):
            seen = len(editor.events)
            editor.type(f"{text}# {n}\nrule true or ‸true\n", name)
            editor.wait(lambda seen=seen: "begin" in editor.events[seen:])
            if times is errors:
                wrong = f"{text}rule Unknown{n}\n"
                found, spent = _timed(lambda w=wrong: editor.type(w, name).first_messages(name))
                require(any(shown == f"Unknown{n}" for _, shown, _ in found), found)
            else:
                found, spent = _timed(editor.completions)
                require("count" in [own.label for own in found], name)
            times.append(spent)
    _, whole = _timed(lambda: editor.type(text, name).settle())
    require((end := editor.leave()) == (0, ""), end)
    return _spread(errors), _spread(completions), f"{whole / 1000:.2f}"


def _big_table():
    states = ", ".join(f"s{n}" for n in range(6))
    rows = itertools.product(range(6), repeat=6)
    return "\n".join(
        [
            *(f"input I{n} {{{states}}}" for n in range(6)),
            f"node X {{{states}}}\ntransfer X from I0, I1, I2, I3, I4, I5 {{",
            *(f"    {', '.join(f's{n}' for n in own)} -> s{sum(own) % 6}" for own in rows),
            "}\ntop T = X == s1\n",
        ]
    )


def main():
    """Print a row for each model, and then one for each revision."""
    columns = "Error, ms", "Completion, ms", "Both checks, s", "`check`, s", "`format --check`, s"
    heading("Model", "Lines", *columns)
    with tempfile.TemporaryDirectory() as temporary:
        folder = Path(shutil.copytree(HERE.parent / "models", Path(temporary, "models")))
        (folder / "table.dfm").write_text(_big_table())
        names = ["feedwater", "ion_propulsion_ccf", "launch_ascent", "table"]
        if ARALIA.is_dir():
            timed(DFM, "import", ARALIA / "das9701.xml", "-o", folder / "das9701.dfm")
            names.append("das9701")
        for name in names:
            path = folder / f"{name}.dfm"
            lines = len(path.read_text(encoding="utf-8").splitlines())
            figures = *_typing(folder, path.name), timed(DFM, "check", path)
            row(f"`{name}`", f"{lines:,}", *figures, timed(DFM, "format", "--check", path))
        heading("Revision", "`diff`, s", "Four commands, s")
        for name, top, old, new in (
            ("feedwater", "Low", "hung and not WdFailed", "hung"),
            ("ion_propulsion_ccf", "MissionLost", "if Four then 4", "if Four then 3"),
        ):
            paths = folder / f"{name}.dfm", folder / "new.dfm"
            paths[1].write_text(paths[0].read_text().replace(old, new))
            run = dfm("diff", *paths, top)
            require(run.output, name)
            questions = ["probability"], ["implicants", "--kind", "faults"]
            apart = (dfm(own, path, top, *flags) for path in paths for own, *flags in questions)
            row(f"`{name}`", run, f"{sum(own.seconds for own in apart):.2f}")
