"""A model cannot be changed, and its messages are written for Python."""

import pickle
import re

import pytest

import dfm
from dfm.runtime.work import effort

LAGGED = "time 0..1\nnode A ~ 0.1\ntop T = A"


def test_a_model_cannot_be_changed():
    model = dfm.loads(LAGGED)
    for name in ("title", "_core", "other"):
        with pytest.raises(AttributeError, match="cannot be changed"):
            setattr(model, name, None)
        with pytest.raises(AttributeError, match="cannot be changed"):
            delattr(model, name)
    model.nodes.clear()
    assert list(model.nodes) == ["A"]


def test_an_expressions_warning_is_kept_and_changes_no_other_answer():
    model = dfm.loads(LAGGED)
    page = model.report(samples=100)
    model.probability("ever(A and A[-1])")
    (warning,) = model.warnings
    assert pickle.loads(pickle.dumps(model)).warnings == (warning,)
    assert model.report(samples=100) == page
    assert 'id="warnings"' not in page and 'id="warnings"' in model.report(
        "ever(A and A[-1])", samples=100
    )


@pytest.mark.parametrize(
    ("name", "ask", "words"),
    [
        ("level_control", lambda m: m.probability("Lvl@0 == low"), "top=:1:1"),
        ("level_control", lambda m: m.forward(given="Lvl"), "given=:1:1"),
        ("level_control", lambda m: m.sequences("Overflow", on=["Lvl"]), "on=: error"),
        ("level_control", lambda m: m.profile(on=["Level"]), "`forward()`"),
        ("level_control", lambda m: m.simulate("Overflow", causes=["X"]), "causes=:1:1"),
        ("level_control", lambda m: m.implicants("Overflow", kind="cut"), "kind= must be"),
        ("level_control", lambda m: m.graph(format="png"), "format= must be 'svg' or 'dot'"),
        ("level_control", lambda m: m.graph(format="dot", fold=["X"]), "fold=: error"),
        ("thruster_pair", lambda m: m.probability(exact=True, precision=0.1), "exact=True"),
        ("thruster_pair", lambda m: m.probability(bounds=1, over_time=True), "bounds="),
        ("survivability", lambda m: m.survivability(repeats=2), "repeats= needs samples="),
        ("survivability", lambda m: m.survivability(by="day"), "by= must be"),
        ("launch_vehicle", lambda m: m.abortability(times=[1e999]), "times=: error"),
        ("thruster_pair", lambda m: dfm.load("absent.dfm"), "`examples()`"),
        ("thruster_pair", lambda m: dfm.load(m.files[0], with_files="a.xml"), "with_files="),
    ],
)
def test_an_error_names_arguments_and_not_flags(name, ask, words):
    with pytest.raises(dfm.ModelError) as caught:
        ask(dfm.load(name))
    assert words in str(caught.value)
    assert not re.search(r"--[a-z]|`dfm ", str(caught.value))


def test_advice_is_a_call_that_runs():
    model = dfm.load("feedwater", set={"steps": 30})
    with effort(20_000):
        note = model.probability("Low").notes[-1]
        with pytest.raises(dfm.LimitError, match=r"model\.probability\('Low'\)"):
            model.sequences("Low", on="Level")
    assert eval(note.partition("run: ")[2], {"model": model}).hits > 0
