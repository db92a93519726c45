"""The example's model agrees with its differential equation, and its check can fail."""

import runpy
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
SCRIPT = str(ROOT / "examples" / "pi_tank.py")


def test_it_prints_what_the_manual_shows_and_leaves_no_file(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "argv", [SCRIPT])
    with pytest.raises(SystemExit) as stop:
        runpy.run_path(SCRIPT, run_name="__main__")
    assert not stop.value.code and not list(tmp_path.iterdir())
    manual = (ROOT / "docs" / "tabulate.md").read_text(encoding="utf-8")

    def figures(text):
        lines = text.partition("worst P(level < x)\n")[2].splitlines()[:3]
        return [float(word.rstrip("%")) for line in lines for word in line.split() if word != "m"]

    now, shown = figures(capsys.readouterr().out), figures(manual)
    assert len(now) == 21
    for column in (0, 1, 2, 4, 5, 6):  # Another NumPy may draw other random numbers.
        assert now[column::7] == pytest.approx(shown[column::7], rel=0.05, abs=0.005)


def test_the_manual_shows_the_file_that_its_script_writes(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    manual = (ROOT / "docs" / "tabulate.md").read_text(encoding="utf-8")
    exec(manual.partition("```python\n")[2].partition("```")[0], {})
    assert f"```text\n{Path('level.csv').read_text()}```" in manual


def test_a_tank_that_is_wrong_by_a_tenth_fails_the_check(tmp_path):
    example = runpy.run_path(SCRIPT)

    def weak_inflow(level, opening):
        return example["next_level"](level, 0.9 * opening)

    assert not example["check"](tmp_path, weak_inflow, sizes=(5, 20), runs=20_000)
