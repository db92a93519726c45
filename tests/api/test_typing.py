"""The public API shows itself in an editor."""

import inspect
import re
import subprocess
import sys
import typing
from pathlib import Path

import pytest

import dfm
from dfm.api.arguments import ExportFormat
from dfm.formats.registry import FORMATS

PUBLIC = {
    f"{owner.__name__}.{name}": own.fget if isinstance(own, property) else own
    for owner in (dfm, dfm.Model, dfm.results.Result)
    for name, own in inspect.getmembers(owner)
    if not name.startswith("_") and (inspect.isfunction(own) or isinstance(own, property))
}
PROGRAM = """import dfm
from dfm.results import Fmea, Mappings

model = dfm.load("level_control", set={"p": 0.1})
cuts: dfm.results.Implicants = model.implicants("Overflow", kind="cuts")
modes: Fmea = model.fmea(order=2)
classes: Mappings = model.propagate(values="base")
each: list[dfm.results.Probability] = dfm.ask_each([model], dfm.Model.probability, "Overflow")
errors: int = len(dfm.check(text="node A ~ 2", case="Cold").errors)
model.implicants("Overflow", kind="cut")  # arg-type
model.export(format="xml")  # arg-type
dfm.check("level_control", cases="Cold")  # call-arg
dfm.sweep("level_control", {"p": [0.1]}, force=1)  # arg-type
dfm.ask_each([model], dfm.Model.probability, over_tim=True)  # call-overload
cuts.count = 3  # misc
print(cuts.implicant)  # attr-defined
"""


@pytest.mark.parametrize("name", PUBLIC)
def test_the_hints_are_whole_and_resolve(name):
    for function in typing.get_overloads(PUBLIC[name])[:1] or [PUBLIC[name]]:
        hints = typing.get_type_hints(function)
        assert hints.keys() == {*inspect.signature(function).parameters, "return"} - {"self"}
        assert typing.Any not in [hint for key, hint in hints.items() if key != "return"]
    assert typing.get_type_hints(PUBLIC[name])


def test_mypy_finds_a_users_mistakes_and_no_others(tmp_path):
    pytest.importorskip("mypy")
    (tmp_path / "user.py").write_text(PROGRAM)
    flags = ["--strict", "--follow-imports=silent", f"--cache-dir={tmp_path / 'cache'}"]
    done = subprocess.run(
        [sys.executable, "-m", "mypy", *flags, tmp_path / "user.py"],
        cwd=Path(__file__).parents[2],
        capture_output=True,
        text=True,
    )
    found = re.findall(r"user\.py:(\d+): error: .*\[([a-z-]+)\]$", done.stdout, re.MULTILINE)
    lines = enumerate(PROGRAM.splitlines(), 1)
    assert found == [(str(n), line.partition("# ")[2]) for n, line in lines if "#" in line]


def test_every_format_can_be_named():
    assert set(typing.get_args(ExportFormat)) == {n for n, own in FORMATS.items() if own.write} | {
        "dfm"
    }
