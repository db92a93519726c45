"""Writing small Open-PSA models, and asking SCRAM about them."""

import shutil
import subprocess
from xml.etree import ElementTree

import pytest

import dfm

needs_scram = pytest.mark.skipif(not shutil.which("scram"), reason="SCRAM is not installed")
TIME = "<system-mission-time/>"


def floats(*values):
    return "".join(f'<float value="{value}"/>' for value in values)


def event(name, body):
    return f'<define-basic-event name="{name}">{body}</define-basic-event>'


def gate(name, body, more=""):
    return f'<define-gate name="{name}" {more}>{body}</define-gate>'


def refs(names):
    return "".join(f'<event name="{name}"/>' for name in names)


def tree(body):
    return f'<define-fault-tree name="T">{body}</define-fault-tree>'


def probabilities(model):
    found = {top: model.probability(top).probability for top in model.tops}
    imported = dfm.loads(model.export(format="dfm"))
    assert set(imported.tops) == set(found)
    for top, value in found.items():
        expected = value and pytest.approx(value, rel=1e-13)
        assert imported.probability(top).probability == expected
    return found


def scram(*arguments):
    """Its report's results."""
    command = ["scram", "--probability", "true", "--ccf", "true", *arguments]
    return ElementTree.fromstring(subprocess.check_output(command)).find("results")
