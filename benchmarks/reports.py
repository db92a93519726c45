"""How long a report takes to write and to open, beside the commands that ask its main questions one by one."""

import shutil
import tempfile
import time
from pathlib import Path

from measure import DFM, heading, require, row, timed
from playwright.sync_api import sync_playwright

import dfm

_DRAWN = "new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)))"


def _apart(model):
    """The seconds of `probability`, `implicants`, `importance` and `compare` for every top event."""
    questions = (
        ["probability", "--over-time"],
        ["implicants", "--kind", "faults", "--limit", 100],
        ["importance"],
        ["compare"],
    )
    runs = (
        timed(DFM, command, model, top, *flags)
        for top in dfm.load(model).tops
        for command, *flags in questions
    )
    return sum(run.seconds for run in runs)


def _opened(path):
    """The seconds until Chromium has run the scripts and drawn the page, and its conclusions."""
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=shutil.which("chromium")).new_page()
        began = time.perf_counter()
        page.goto(path.as_uri())
        page.evaluate(_DRAWN)
        return time.perf_counter() - began, page.inner_text("#conclusions")


def main():
    """Print a row for each model."""
    heading("Model", "`report`, s", "Memory, MB", "Size, MB", "Opens in, s", "Four commands, s")
    with tempfile.TemporaryDirectory() as folder:
        for model, figure in (("ion_propulsion", "0.0804"), ("feedwater", "2.88e-04")):
            path = Path(folder, f"{model}.html")
            run = timed(DFM, "report", model, "-o", path)
            seconds, conclusions = _opened(path)
            require(figure in conclusions, model)
            size = path.stat().st_size / 1e6
            cells = f"{run.megabytes:.0f}", f"{size:.1f}", f"{seconds:.1f}", f"{_apart(model):.1f}"
            row(f"`{model}`", run, *cells)
