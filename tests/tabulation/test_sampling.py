"""Intervals, samples and random functions, against closed forms."""

import math

import numpy as np
import pytest
from scipy import stats
from table_oracle import shares

import dfm
from dfm.tabulation.sampling import stratified

UNIT, TRUTH = {"unit": (0, 1)}, {"Y": [False, True]}


def result(function, inputs, output=TRUTH, **options):
    (row,) = dfm.tabulate(function, inputs, output, **options).rows
    return row[-1]


@pytest.mark.parametrize("seed", range(3))
def test_shares_are_areas(seed):
    found = result(
        math.hypot,
        {"A": UNIT, "B": UNIT},
        {"Y": {"core": (0, 0.5), "ring": (0.5, 1), "out": (1, math.inf)}},
        samples=4096,
        seed=seed,
    )
    exact = {"ring": 3 * math.pi / 16, "out": 1 - math.pi / 4, "core": math.pi / 16}
    assert shares(found) == pytest.approx(exact, abs=0.004)  # Half of an unspread standard error.
    assert list(shares(found)) == list(exact)


@pytest.mark.parametrize("samples", [1, 3, 100, 1000])
def test_any_number_of_samples_gives_a_distribution_that_loads(samples):
    output = {"Y": {n: (n / 7, (n + 1) / 7) for n in range(7)}}
    table = dfm.tabulate(lambda x: x, {"X": UNIT}, output, samples=samples)
    model = dfm.loads(f"node X {{unit}} = unit\nnode Y {{0..6}}\n{table}\ntop T = Y < 3")
    assert model.probability().probability == pytest.approx(3 / 7, abs=2 / samples)


def test_the_seed_fixes_the_table():
    def table(seed):
        return dfm.tabulate(lambda a, b: a * b > 0.3, {"A": UNIT, "B": UNIT}, TRUTH, seed=seed)

    assert table(1) == table(1)
    assert len({table(seed).rows for seed in range(8)}) > 1


def test_an_interval_that_does_not_matter_is_merged():
    cells = {"a": (0, 1), "b": (1, 5), "c": 7}
    table = dfm.tabulate(lambda x, _: x < 0.25, {"X": UNIT, "Idle": cells}, TRUTH)
    assert table.rows == (("unit", "*", "{false: 0.75, true: 0.25} neutral"),)


@pytest.mark.parametrize("spread", ["neutral", "choice"])
def test_every_point_stays_in_its_own_state(spread):
    tiny = 1 + 4 * math.ulp(1)
    cells = {"zero": 0, "a": (0, 1), "b": (1, tiny), "c": (tiny, 1e308), "d": (-1e308, -3)}
    table = dfm.tabulate(lambda x: x, {"X": cells}, {"Y": cells}, spread=spread)
    assert table.rows == tuple((name, name) for name in cells)


def test_a_shift_by_one_cell_has_no_spread_from_rounding():
    cells = {n: (n / 10, (n + 1) / 10) for n in range(11)}
    table = dfm.tabulate(lambda x: x + 0.1, {"X": dict(list(cells.items())[:10])}, {"Y": cells})
    assert table.rows == tuple((str(n), str(n + 1)) for n in range(10))


@pytest.mark.parametrize(
    ("number", "state"),
    [
        (-1e300, "below"),
        (0, "zero"),
        (-0.0, "zero"),
        (5e-324, "a"),
        (1, "b"),
        (2, "b"),
        (3, "c"),
        (4, "c"),
        (math.inf, "never"),
    ],
)
def test_the_ends_of_intervals(number, state):
    cells = {
        "c": (3, 4),
        "b": (1, 2),
        "a": (0, 1),
        "zero": 0,
        "below": (-math.inf, 0),
        "never": math.inf,
    }
    assert result(lambda _: number, {"X": ["x"]}, {"Y": cells}) == state


def test_a_result_that_misses_an_end_by_rounding_is_noted():
    cells = {"low": (0, 0.8), "high": (0.8, 1)}
    table = dfm.tabulate(lambda x: x + 0.1, {"X": {"a": 0.7, "b": 0.5}}, {"Y": cells})
    assert table.rows == (("*", "low"),)
    (note,) = table.notes
    assert "in 1 combination " in note and "0.7999999999999999 counts as 'low'" in note
    assert not dfm.tabulate(lambda x: x, {"X": {"a": 0.8, "b": 1.0}}, {"Y": cells}).notes


def test_an_outcome_in_a_corner_reaches_the_implicants():
    table = dfm.tabulate(lambda a, b: a + b > 1.9999, {"A": UNIT, "B": UNIT}, TRUTH)
    assert table.rows[0][-1] == "{false: 1, true: 0} neutral"
    assert "'true' for A = 0.999999999 (in 'unit')" in table.notes[-1]
    model = dfm.loads(f"node A {{unit}} = unit\nnode B {{unit}} = unit\nnode Y\n{table}\ntop T = Y")
    assert model.implicants().count == 1


def test_a_choice_has_every_outcome_seen_and_tries_the_very_ends():
    def sign(x):
        return "zero" if x == 0 else "top" if x == 2 else "thin" if x > 1.99999 else "wide"

    output = {"Y": ["zero", "wide", "thin", "top"]}
    table = dfm.tabulate(sign, {"X": {"a": (0, 1), "b": (1, 2)}}, output, spread="choice")
    assert table.rows == (("a", "zero | wide"), ("b", "wide | thin | top"))


@pytest.mark.parametrize("shape", ["band", "disc"])
def test_an_outcome_of_the_missable_size_is_seldom_missed(shape):
    size = dfm.tabulate(lambda x: True, {"X": UNIT}, TRUTH, samples=32).missable
    assert (1 - size) ** 32 == pytest.approx(0.05)

    def inside(a, b):
        if shape == "band":
            return abs(a + b - 1) < 1 - math.sqrt(1 - size)
        return math.hypot(a - 0.4, b - 0.7) < math.sqrt(size / math.pi)

    tables = [result(inside, {"A": UNIT, "B": UNIT}, samples=32, seed=n) for n in range(1000)]
    assert 0 < sum(not shares(own).get("true") for own in tables) <= 0.05 * 1000


@pytest.mark.parametrize(("samples", "dimensions"), [(1, 1), (7, 1), (5, 2), (12, 3), (3, 4)])
def test_the_strata_make_up_the_whole_box_evenly(samples, dimensions):
    points = np.hstack([stratified(samples, dimensions, seed) for seed in range(3000)])
    counts, _ = np.histogramdd(points.T, bins=3, range=[(0, 1)] * dimensions)
    assert counts.sum() == 3000 * samples
    assert stats.chisquare(counts.ravel()).pvalue > 0.01


def test_a_random_function_is_repeated_with_common_numbers():
    def fails(p, _, rng):
        return rng.random() < p

    inputs = {"P": {"never": 0, "rare": 0.1, "often": 0.7}, "Idle": range(3)}
    table = dfm.tabulate(fails, inputs, TRUTH, stochastic=True, samples=5000)
    assert [row[1] for row in table.rows] == ["*"] * 3
    found = [shares(row[-1]).get("true", 0) for row in table.rows]
    assert found == pytest.approx([0, 0.1, 0.7], abs=0.02)
    assert table == dfm.tabulate(fails, inputs, TRUTH, stochastic=True, samples=5000)
    assert (
        table.rows != dfm.tabulate(fails, inputs, TRUTH, stochastic=True, samples=5000, seed=1).rows
    )


def test_noise_is_independent_of_the_samples():
    found = result(
        lambda x, *, rng: x + rng.random() < 0.5, {"X": UNIT}, stochastic=True, samples=8192
    )
    assert shares(found)["true"] == pytest.approx(1 / 8, abs=0.01)


def test_a_function_with_its_own_generator_is_noted():
    rng = np.random.default_rng(0)
    table = dfm.tabulate(lambda _: rng.random() < 0.5, {"X": ["x"]}, TRUTH, stochastic=True)
    assert "the seed does not fix" in table.notes[-1]


@pytest.mark.parametrize(("spread", "modes"), [("neutral", 0), ("failure", 1)])
def test_whether_the_spread_is_a_failure(spread, modes):
    table = dfm.tabulate(lambda x: x > 0.875, {"X": UNIT}, TRUTH, spread=spread)
    model = dfm.loads(f"node X {{unit}} = unit\nnode Y\n{table}\ntop T = Y")
    assert model.probability().probability == 0.125
    assert len(model.fmea().modes) == modes


@pytest.mark.parametrize("options", [{}, {"spread": "choice"}, {"stochastic": True}], ids=str)
def test_the_calls_are_foreseen_and_reported(options):
    calls, reports = [], []
    inputs = {"A": {"p": 0, "q": (0, 1), "r": (1, 2)}, "B": range(13), "C": {"s": (0, 1), "t": 5}}

    def run(**more):
        return dfm.tabulate(
            lambda *x: not calls.append(x), inputs, TRUTH, samples=50, **options, **more
        )

    table = run(progress=lambda *pair: reports.append(pair))
    total = len(calls)
    assert table.calls == total and reports[-1] == (total, total)
    assert reports == sorted(set(reports)) and 100 < len(reports) <= 1001
    with pytest.raises(dfm.LimitError, match=f"78 combinations .* {total:,} calls .* `max_calls`"):
        run(max_calls=total - 1)
    assert len(calls) == total
