"""The rest of Open-PSA, against closed forms, SCRAM, and its own import."""

import math
import re
import shutil
import subprocess

import pytest

import dfm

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


def law(body, more=""):
    return tree(
        gate("top", f"<or>{refs('AZ')}</or>") + event("A", body) + event("Z", floats(0)) + more
    )


def group(model, *factors, first=1):
    levels = "".join(
        f'<factor level="{n}">{floats(f)}</factor>' for n, f in enumerate(factors, first)
    )
    members = "".join(f'<basic-event name="{name}"/>' for name in "ABC")
    own = f'<define-CCF-group name="G" model="{model}"><members>{members}</members><distribution>{floats(0.01)}</distribution><factors>{levels}</factors></define-CCF-group>'
    return tree(gate("top", f"<and>{refs('ABC')}</and>")) + own


def all_three(q1, q2, q3):
    pairs = (1 - q2) ** 3 * q1**3 + 3 * q2 * (1 - q2) ** 2 * q1 + 3 * q2**2 * (1 - q2) + q2**3
    return q3 + (1 - q3) * pairs


AB = event("A", floats(0.1)) + event("B", floats(0.2))
INNER = gate("G", f"<or>{refs('AB')}</or>") + event("A", floats(0.5))
HOUSE = '<define-house-event name="H"><constant value="false"/></define-house-event>'
SET = '<set-house-event name="H"><constant value="true"/></set-house-event>'
MODELS = {
    "GLM": (
        law(f"<GLM>{floats(0.01, 1e-4, 1e-3)}{TIME}</GLM>"),
        (1e-4 - (1e-4 - 0.01 * 1.1e-3) * math.exp(-1.1e-3 * 8760)) / 1.1e-3,
    ),
    "Weibull": (
        law(f"<Weibull>{floats(2e4, 1.5, 760)}{TIME}</Weibull>"),
        1 - math.exp(-(0.4**1.5)),
    ),
    "periodic": (
        law(f"<periodic-test>{floats(1e-4, 1000, 100)}{TIME}</periodic-test>"),
        1 - math.exp(-0.066),
    ),
    "parameters": (
        law(
            '<div><parameter name="p"/><sub><int value="7"/><max><int value="1"/><int value="3"/></max></sub></div>',
            f'<define-parameter name="p"><mul>{floats(0.2, 2)}</mul></define-parameter>',
        ),
        0.1,
    ),
    "switch": (
        law(
            f"<switch><case><gt>{floats(1, 2)}</gt>{floats(0.5)}</case><case><leq>{floats(1, 2)}</leq>{floats(0.25)}</case>{floats(0)}</switch>"
        ),
        0.25,
    ),
    "deviate": (law(f"<lognormal-deviate>{floats(1e-3, 3, 0.95)}</lognormal-deviate>"), 1e-3),
    "beta": (group("beta-factor", 0.1, first=3), all_three(9e-3, 0, 1e-3)),
    "MGL": (group("MGL", 0.1, 0.3, first=2), all_three(9e-3, 3.5e-4, 3e-4)),
    "alpha": (
        group("alpha-factor", 0.95, 0.04, 0.01),
        all_three(0.0095 / 1.06, 0.0004 / 1.06, 0.0003 / 1.06),
    ),
    "phi": (group("phi-factor", 0.7, 0.2, 0.1), all_three(0.007, 0.002, 0.001)),
    "roles": (
        tree(
            gate("top", f"<and>{refs(['A', 'T.C.G'])}</and>")
            + AB
            + f'<define-component name="C" role="private">{INNER}</define-component>'
        ),
        0.1 * 0.6,
    ),
    "delete terms": (
        tree(gate("top", f"<or>{refs('AB')}</or>") + AB)
        + f'<define-substitution name="S"><hypothesis><and>{refs("AB")}</and></hypothesis><target><constant value="false"/></target></define-substitution>',
        0.26,
    ),
}


@pytest.fixture
def saved(tmp_path):
    def save(body):
        (tmp_path / "m.xml").write_text(f"<opsa-mef>{body}</opsa-mef>")
        return tmp_path / "m.xml"

    return save


def probabilities(model):
    found = {top: model.probability(top).probability for top in model.tops}
    imported = dfm.loads(model.export(format="dfm"))
    assert {top: imported.probability(top).probability for top in imported.tops} == pytest.approx(
        found, rel=1e-13
    )
    return found


@pytest.mark.parametrize("name", MODELS)
def test_closed_forms_and_import(name, saved):
    assert probabilities(dfm.load(saved(MODELS[name][0]))) == pytest.approx(
        {"top": MODELS[name][1]}, rel=1e-10
    )


@pytest.mark.skipif(not shutil.which("scram"), reason="SCRAM is not installed")
@pytest.mark.parametrize("name", MODELS)
def test_scram_reads_them_alike(name, saved):
    report = subprocess.check_output(
        ["scram", "--bdd", "--probability", "true", "--ccf", "true", saved(MODELS[name][0])],
        text=True,
    )
    assert float(
        re.search(r'<sum-of-products[^>]* probability="([^"]+)"', report)[1]
    ) == pytest.approx(MODELS[name][1], rel=1e-5)


def test_deviates_and_parameters_can_vary(saved):
    assert dfm.load(saved(MODELS["deviate"][0])).probability(
        uncertainty=4000
    ).uncertainty.p50 == pytest.approx(8.00074e-4, rel=0.002)
    assert dfm.load(saved(MODELS["parameters"][0]), set={"p": 2}).probability().probability == 0.5


def test_an_event_tree(saved):
    def path(state, collected, end):
        return f'<path state="{state}">{collected}{end}</path>'

    def formula(body):
        return f"<collect-formula>{body}</collect-formula>"

    def chance(value):
        return f"<collect-expression>{floats(value)}</collect-expression>"

    ok, bad = '<sequence name="ok"/>', '<sequence name="bad"/>'
    second = f'<fork functional-event="F2">{path("yes", chance(0.75), ok)}{path("no", chance(0.25) + SET + formula(refs("G")), bad)}</fork>'
    works = path("yes", formula(f"<not>{refs('A')}</not>"), ok)
    fails = path("no", formula(refs("A")), '<branch name="next"/>')
    first = f'<fork functional-event="F1">{works}{fails}</fork>'
    parts = "".join(
        f'<define-{tag} name="{name}"/>'
        for tag, name in [
            ("functional-event", "F1"),
            ("functional-event", "F2"),
            ("sequence", "ok"),
            ("sequence", "bad"),
        ]
    )
    body = f'<define-initiating-event name="I" event-tree="E"/><define-event-tree name="E">{parts}<define-branch name="next">{second}</define-branch><initial-state>{first}</initial-state></define-event-tree>'
    model = dfm.load(saved(body + tree(gate("G", f"<and>{refs('BH')}</and>") + AB + HOUSE)))
    assert probabilities(model) == pytest.approx({"ok": 0.975, "bad": 0.005, "G": 0})


def test_an_alignments_phase_is_a_case(saved):
    phases = f'<define-phase name="Run" time-fraction="0.75"/><define-phase name="Test" time-fraction="0.25">{SET}</define-phase>'
    body = tree(
        gate("top", f"<and>{refs('AH')}</and>")
        + event("A", f"<exponential>{floats(1e-4)}{TIME}</exponential>")
        + HOUSE
    )
    path = saved(f'{body}<define-alignment name="Year">{phases}</define-alignment>')
    assert probabilities(dfm.load(path, case="Year.Test")) == pytest.approx(
        {"top": 1 - math.exp(-0.219)}
    )
    assert "Year.Run" in dfm.load(path).warnings[0].hint


@pytest.mark.parametrize(
    "body",
    ["<acos><int value='1'/></acos>", f"<periodic-test>{floats(1, 1, 1, 1, 1)}</periodic-test>"],
)
def test_the_rest_is_refused_by_name(body, saved):
    with pytest.raises(dfm.ModelError, match=body.partition(">")[0]):
        dfm.load(saved(law(body)))


def test_an_industrial_tree_imports(fault_trees):
    assert probabilities(dfm.load(fault_trees / "aralia" / "das9601.xml")) == pytest.approx(
        {"r1": 0.0042344}, rel=1e-5
    )
