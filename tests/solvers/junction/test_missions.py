"""The junction tree on timed models, and on all that the language can put in a table."""

import itertools
import random

import numpy as np
import pytest

import dfm
import dfm.solvers.junction.network
from dfm.runtime.work import setting
from dfm.solvers.portfolio import ONLY

FEATURES = {
    "formulas as outcomes": """time 0..5
        param p = 0.2
        node Rain ~ 0.4
        node Level {0..4} initial 1
        transition Level from Level, Rain {
            0..3, true -> {same: rest, Level + 1: p, 0: 0.1}
            4, true -> {same: rest, 4: p}
            *, false -> max(0, Level - 1)
        }
        top T = ever(Level >= 3) given Level@2 != 0""",
    "probabilities that read nodes and the clock": """time 0..4 step 1 h
        param wear = 0.1 /h
        node Load {1..3} ~ {1: 0.5, 2: 0.3, 3: rest}
        node Pump {ok, worn, failed} initial ok
        transition Pump from Pump {
            ok -> {ok: rest, worn: rate wear * Load, failed: 0.01 * t}
            worn -> {same: rest, failed: 0.2 * Load}
            failed -> same
        }
        top T = Pump == failed and Pump@2 == worn""",
    "common causes": """time 0..3
        for i in 1..3 {
            node V[i] {ok, stuck} initial ok
            transition V[i] from V[i] { ok -> {ok: rest, stuck: 0.1}; stuck -> same }
        }
        ccf G over V[1] == stuck, V[2] == stuck, V[3] == stuck beta(0.2)
        top T = atleast(2, V[i] == stuck for i in 1..3)""",
    "rules, windows and long lags": """time -3..3
        node Hot ~ 0.5
        node Flaw ~ 0.3 once
        node Old initial false = Hot[-3] xor Flaw xor Hot[-1]
        rule not (Flaw and always(Hot, t-2..t))
        top T = ever(Old and always(Hot, t-1..t))""",
    "arithmetic": """node A {-2..2} ~ {0: 0.3, -2: 0.1, -1: 0.2, 1: 0.25, 2: rest}
        node B {1..4} ~ {1: 0.4, 2: 0.3, 3: 0.2, 4: 0}
        node C ~ 0.3
        node D {-9..9} = if C then floor(A * 0.3 / 0.1) else if A < 0 then mod(A, B) else min(A, B, 1)
        top T = D + B + count(C, A > 0, B == 2) > 4""".replace("0.2, 4", "rest, 4"),
    "a free variable that the condition fixes": """time 0..2
        input Mode {calm, rough} once
        node Hit ~ if Mode == rough then 0.3 else 0.1
        node Calm = Mode == calm
        top T = ever(Hit) given Mode == rough""",
    "an impossible row and an unread input": """node A ~ 0.3
        node B = not A
        node C ~ 0.5
        node D {x, y, z}
        transfer D from A, B, C {
            true, true, * -> impossible
            true, false, * -> {x: 0.2, y: 0.8}
            else -> {z: 0.5, y: 0.5, x: 0}
        }
        top T = D == y""",
}


def answers(text, route):
    with setting(ONLY, [route]):
        model = dfm.loads(text)
        curve = [point.probability for point in model.probability(over_time=True).over_time]
        given = text.partition(" given ")[2] or None
        steps = model.forward(given=given).steps
        importance = model.importance()
    return {
        "curve": [-1 if p is None else p for p in curve],
        "marginals": [p for step in steps for own in step.nodes.values() for p in own.values()],
        "slopes": {row.parameter: row.derivative for row in importance.parameters},
        "components": {
            c.component: c.risk_if_nominal
            for c in importance.components
            if abs(c.fussell_vesely or 0) > 1e-9
        },
        "events": {
            (e.node, e.time, e.row, e.when, e.state): e.birnbaum
            for e in importance.events
            if abs(e.birnbaum or 0) > 1e-12
        },
    }


@pytest.mark.parametrize("limits", [{}, {"_WHOLE_TABLE": 3}, {"_COARSENING": 0}], ids=str)
@pytest.mark.parametrize("feature", FEATURES)
def test_it_agrees_with_the_diagrams(monkeypatch, feature, limits):
    for name, value in limits.items():
        monkeypatch.setattr(dfm.solvers.junction.network, name, value)
    found, expected = (answers(FEATURES[feature], route) for route in ("junction", "bdd"))
    assert expected["events"]
    for part, numbers in expected.items():
        assert found[part] == pytest.approx(numbers, rel=1e-9, abs=1e-14), part


def test_a_big_table_has_the_mean_of_its_rows():
    rng, states = random.Random(3), range(9)
    priors = [np.array([rng.random() for _ in states]) for _ in range(3)]
    lines = [
        f"node X{n} ~ {{{', '.join(f'{s}: {p}' for s, p in enumerate(own / own.sum()))}}}"
        for n, own in enumerate(priors)
    ]
    chances = np.array([rng.choice([0, 1, rng.random()]) for _ in range(9**3)]).reshape(9, 9, 9)
    lines += ["node Y", "transfer Y from X0, X1, X2 {"]
    for cells in itertools.product(states, repeat=3):
        p = chances[cells]
        result = {0: "false", 1: "true"}.get(p, f"{{false: rest, true: {p}}}")
        lines.append(f"{', '.join(map(str, cells))} -> {result}")
    found = dfm.loads("\n".join([*lines, "}"])).probability("Y")
    expected = np.einsum("ijk,i,j,k", chances, *(own / own.sum() for own in priors))
    assert found.probability == pytest.approx(expected, rel=1e-12)
    assert found.method == "exact: junction tree"


def test_a_long_record_of_readings_is_smoothed_as_by_the_forward_backward_algorithm():
    """The record's own probability is far below the least double."""
    rng, size, steps = np.random.default_rng(5), 8, 500
    moves, reads = (rng.dirichlet(np.ones(size), size) for _ in range(2))
    record = rng.integers(size, size=steps)

    def rows(table):
        listed = (", ".join(f"{s}: {p}" for s, p in enumerate(row)) for row in table)
        return "".join(f"{n} -> {{{row}}}\n" for n, row in enumerate(listed))

    model = dfm.loads(
        f"time 0..{steps - 1}\nnode X {{0..7}} initial 0\nnode Y {{0..7}}\n"
        f"transition X from X {{\n{rows(moves)}}}\ntransfer Y from X {{\n{rows(reads)}}}"
    )
    found = model.forward(on="X", given=" and ".join(f"Y@{t} == {y}" for t, y in enumerate(record)))
    ahead, behind = [np.eye(size)[0]], [np.ones(size)]
    for early, late in zip(record[1:], record[:0:-1], strict=True):
        ahead.append((own := ahead[-1] @ moves * reads[:, early]) / own.sum())
        behind.append((own := moves @ (behind[-1] * reads[:, late])) / own.sum())
    for step, a, b in zip(found.steps, ahead, behind[::-1], strict=True):
        assert list(step.nodes["X"].values()) == pytest.approx(a * b / (a @ b), rel=1e-10)
