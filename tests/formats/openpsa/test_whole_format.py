"""The rest of Open-PSA, against closed forms, SCRAM, and its own import."""

import math
import random
from pathlib import Path

import numpy as np
import pytest
from psa import TIME, event, floats, gate, needs_scram, probabilities, refs, scram, tree
from scipy.linalg import expm

import dfm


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


@pytest.mark.parametrize("name", MODELS)
def test_closed_forms_and_import(name, saved):
    assert probabilities(dfm.load(saved(MODELS[name][0]))) == pytest.approx(
        {"top": MODELS[name][1]}, rel=1e-10
    )


@needs_scram
@pytest.mark.parametrize("name", MODELS)
def test_scram_reads_them_alike(name, saved):
    found = scram(saved(MODELS[name][0])).find("sum-of-products").get("probability")
    assert float(found) == pytest.approx(MODELS[name][1], rel=1e-5)


def test_deviates_and_parameters_can_vary(saved):
    assert dfm.load(saved(MODELS["deviate"][0])).probability(
        uncertainty=4000
    ).uncertainty.p50 == pytest.approx(8.00074e-4, rel=0.002)
    assert dfm.load(saved(MODELS["parameters"][0]), set={"p": 2}).probability().probability == 0.5


def test_a_histogram(saved):
    bins = f"<bin>{floats(170, 0.1)}</bin><bin>{floats(180)}<uniform-deviate>{floats(0.2, 0.4)}</uniform-deviate></bin><bin>{floats(200, 0.9)}</bin>"
    model = dfm.load(saved(law(f"<histogram>{floats(100)}{bins}</histogram>")))
    assert probabilities(model) == pytest.approx({"top": 0.07 + 0.03 + 0.18})
    assert "SCRAM" in model.warnings[0].hint
    for own in (model, dfm.loads(model.export(format="dfm"))):
        spread = own.probability(uncertainty=2000).uncertainty
        assert (spread.p05, spread.p50, spread.p95) == pytest.approx((0.1, 0.1, 0.9))
        assert spread.mean == pytest.approx(0.28, rel=0.01)


def by_markov(
    rate, test_rate, repair, interval, first, shock, length, serves, cover, restart, time
):
    """Available, failed, in repair; then under test: sound, and failed."""
    flow = np.zeros((5, 5))
    flow[0, 1], flow[3, 4] = rate, test_rate
    flow[2, :2] = repair * (1 - restart), repair * restart
    flow -= np.diag(flow.sum(axis=1))
    state, now = np.eye(5)[0], 0
    for start in np.arange(first, time, interval):
        up, down, mending, _, _ = state @ expm(flow * (start - now))
        now = min(time, start + length)
        state = [0, 0, mending, up * (1 - shock), down + up * shock] @ expm(flow * (now - start))
        up, down, mending, sound, found = state
        if now == time:
            return down + mending + found + sound * (1 - serves)
        up, down = up + sound * (1 - restart), down + sound * restart + found * (1 - cover)
        state = np.array([up, down, mending + found * cover, 0, 0])
    return (state @ expm(flow * (time - now)))[1:].sum()


def periodic_case(seed):
    rng = random.Random(seed)
    rate, repair = 10 ** rng.uniform(-7, -2), 10 ** rng.uniform(-4, 0)
    return [
        *(rate, 3 * rate, rng.choice([repair, repair, rate]), 720, rng.choice([0, 300, 9000])),
        *(rng.choice([0, 0.01]), rng.choice([2, 200, 600]), seed % 2, rng.choice([1, 0.8])),
        *(rng.choice([0, 0.02]), 8760),
    ]


@pytest.mark.parametrize("seed", range(30))
def test_periodic_tests_against_their_markov_chains(seed, saved):
    full = periodic_case(seed)
    five = [full[0], *full[2:5], full[-1]]
    for args, expected in (
        (full, by_markov(*full)),
        (five, by_markov(five[0], 0, *five[1:4], 0, 0, 1, 1, 0, five[4])),
    ):
        path = saved(law(f"<periodic-test>{floats(*args)}</periodic-test>"))
        assert probabilities(dfm.load(path)) == pytest.approx({"top": expected}, rel=1e-8)


@needs_scram
@pytest.mark.parametrize("seed", range(30))
def test_periodic_tests_against_scram(seed, saved):
    full = periodic_case(seed)
    full[9] = 0  # SCRAM's tests never leave a component failed.
    for args in (full, [full[0], *full[2:5], full[-1]]):
        path = saved(law(f"<periodic-test>{floats(*args)}</periodic-test>"))
        found = float(scram(path).find("sum-of-products").get("probability"))
        assert dfm.load(path).probability().probability == pytest.approx(found, rel=1e-5)


def test_a_sweep_of_the_mission_time_counts_the_tests_again(saved):
    path = saved(law(f"<periodic-test>{floats(1e-4, 0.01, 720, 300)}{TIME}</periodic-test>"))
    for point, model in dfm.sweep(path, {"mission_time": [100, 1000, 5000]}):
        expected = by_markov(1e-4, 0, 0.01, 720, 300, 0, 0, 1, 1, 0, point["mission_time"])
        assert model.probability().probability == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize("name", ["asin", "acos", "atan", "sinh", "cosh", "tanh", "tan"])
@pytest.mark.parametrize("x", [-1, -0.3, 1e-9, 0.999, 1])
def test_functions(name, x, saved):
    own = f'<define-parameter name="x">{floats(x)}</define-parameter>'
    body = f'<div><abs><{name}><parameter name="x"/></{name}></abs>{floats(4)}</div>'
    model, function = dfm.load(saved(law(body, own))), getattr(math, name)
    assert probabilities(model) == pytest.approx({"top": abs(function(x)) / 4}, rel=1e-13, abs=0)
    if x == -0.3:
        slope = (abs(function(x + 1e-6)) - abs(function(x - 1e-6))) / 8e-6
        assert model.importance().parameters[0].derivative == pytest.approx(slope, rel=1e-7)


@pytest.mark.parametrize("peer", [False, pytest.param(True, marks=needs_scram)])
def test_a_substitution_with_a_source_rewrites_cut_sets(peer, saved):
    events = AB + event("C", floats(0.3)) + event("D", floats(0.05))
    top = gate("top", f"<or>{refs('GC')}</or>") + gate("G", f"<and>{refs('AB')}</and>")
    both = '<basic-event name="A"/><basic-event name="B"/>'
    parts = f'<hypothesis><and>{both}</and></hypothesis><source><basic-event name="B"/></source><target><basic-event name="D"/></target>'
    path = saved(f'{tree(top + events)}<define-substitution name="S">{parts}</define-substitution>')
    model = dfm.load(path)
    assert probabilities(model) == pytest.approx({"top": 1 - 0.7 * (1 - 0.005)})
    result = model.implicants(kind="cuts")
    sets = {frozenset(x.node for x in row.literals) for row in result.implicants}
    assert sets == {frozenset("C"), frozenset("AD")}
    assert "rewrite" in result.notes[-1]
    if peer:
        products = scram("--zbdd", "--mcub", path).iter("product")
        assert {frozenset(x.get("name") for x in product) for product in products} == sets


def test_includes(saved, tmp_path):
    (tmp_path / "data.xml").write_text(f"<opsa-mef><model-data>{AB}</model-data></opsa-mef>")
    top = tree(gate("top", f"<and>{refs('AB')}</and>"))
    model = dfm.load(saved(f'{top}<include file="data.xml"/>'))
    assert (probabilities(model), len(model.files)) == (pytest.approx({"top": 0.02}), 2)
    for file, message in (
        ("m.xml", "read twice"),
        ("http://localhost/x", "no file"),
        (".", "no file"),
    ):
        with pytest.raises(dfm.ModelError, match=message):
            dfm.load(saved(f'{top}<include file="{file}"/>'))


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ('<extern-function name="f"/>', "<extern-function>"),
        ('<test-initiating-event name="I"/>', "<test-initiating-event>"),
        (f"<periodic-test>{floats(1, 1, 1)}</periodic-test>", "4, 5 or 11"),
        (f"<periodic-test>{floats(1, 0, 1, 1)}</periodic-test>", "above 0"),
        (f"<histogram>{floats(2)}<bin>{floats(1, 0.1)}</bin></histogram>", "rising"),
        (f"<add><bin>{floats(1, 0.1)}</bin></add>", "takes numbers"),
        (f"<asin>{floats(2)}</asin>", "finite"),
    ],
)
def test_the_rest_is_refused_by_name(body, message, saved):
    with pytest.raises(dfm.ModelError, match=message):
        dfm.load(saved(law(body)))


def test_an_industrial_tree_imports(fault_trees):
    assert probabilities(dfm.load(fault_trees / "aralia" / "das9601.xml")) == pytest.approx(
        {"r1": 0.0042344}, rel=1e-5
    )


def test_an_import_reads_as_one_would_write_it():
    lines = dfm.load(Path(__file__).parents[2] / "data" / "station.xml").export(format="dfm")
    for part in (
        "param wear ~ lognormal(mean = 1e-05, ef = 3)\n",
        "top Alarm = (Alarm and not (Ice and Fuse))@0\n",
        "node Alarm = (Siren or Operator) or Fuse xor Ice\n",
        "max(mission_time - 10, 0)",
        "node Operator ~ clamp(if 0.2 < slip then",
        "node `P1 alone` ~ clamp(-expm1(-(wear * mission_time)) * (1 - 0.1), 0, 1) once\n",
    ):
        assert part in lines


def test_an_event_is_not_hidden_by_the_parameter_of_its_own_uncertain_probability(faults):
    path = faults / "open-psa" / "lognormal_tail.xml"
    assert dfm.load(path).probability("not A").probability == pytest.approx(0.97)
    assert dfm.load(path, force=["A=true"]).probability().probability == 1
