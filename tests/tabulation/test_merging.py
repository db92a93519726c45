"""Merged rows give every combination the function's own result, in whatever order a model has the states."""

import itertools
import random

import pytest
from table_oracle import expanded

import dfm


def random_table(seed, sizes, named):
    """A function with bands, inputs that do not matter, and some noise."""
    rng = random.Random(seed)
    orders = [[f"s{n}" if named else n - 2 for n in range(size)] for size in sizes]
    bands = [{s: n // rng.choice([1, 3, 3, 4, 9]) for n, s in enumerate(o)} for o in orders]
    if seed % 3:
        bands = [dict(zip(own, sorted(own.values()), strict=True)) for own in bands]
    by_band, truth, noise = {}, {}, rng.choice([0, 0, 0.05, 0.5])
    for states in itertools.product(*orders):
        key = tuple(band[state] for band, state in zip(bands, states, strict=True))
        usual = by_band.setdefault(key, rng.choice("xyz"))
        truth[states] = rng.choice("xyz") if rng.random() < noise else usual
    inputs = {f"X{n}": order for n, order in enumerate(orders)}
    table = dfm.tabulate(lambda *states: truth[states], inputs, {"Y": ["x", "y", "z"]})
    return table, orders, {tuple(map(str, states)): own for states, own in truth.items()}


@pytest.mark.parametrize("seed", range(120))
def test_merging_is_exact_and_leaves_nothing_to_merge(seed):
    rng = random.Random(-seed)
    sizes = [rng.choice([1, 2, 3, 4, 7]) for _ in range(rng.randint(1, 5))]
    table, orders, truth = random_table(seed, sizes, named=seed % 2)
    assert expanded(table.rows, orders) == truth
    for column in range(len(sizes)) if seed % 2 == 0 else ():
        others = {row[:column] + row[column + 1 :] for row in table.rows}
        assert len(others) == len(table.rows)


@pytest.mark.parametrize("sizes", [(6,), (7,), (6, 2), (4, 4), (5, 4)], ids=str)
def test_another_order_of_named_states_means_the_same_or_is_refused(sizes):
    refused = 0
    for seed in range(12):
        table, orders, truth = random_table(seed, sizes, named=True)
        if any(".." in cell for row in table.rows for cell in row):
            for declared in itertools.product(*map(itertools.permutations, orders)):
                meaning = expanded(table.rows, declared)
                assert meaning in (None, truth), (seed, declared)
                refused += meaning is None
    assert refused


def test_a_triangle_of_ranges_is_safe_in_any_order():
    names = list("abcde")
    table = dfm.tabulate(
        lambda p, q: "x" if p <= q else "y", {"P": names, "Q": names}, {"Y": "x y".split()}
    )
    truth = expanded(table.rows, [names, names])
    assert truth == {(p, q): "x" if p <= q else "y" for p in names for q in names}
    assert sum(".." in cell for row in table.rows for cell in row) >= 3
    for declared in itertools.product(itertools.permutations(names), repeat=2):
        assert expanded(table.rows, declared) in (None, truth)


def test_two_ranges_would_hide_a_swap_so_one_is_listed():
    table = dfm.tabulate(lambda x: x > "c", {"X": list("abcdef")}, {"Y": [False, True]})
    assert table.rows == (("a..c", "false"), ("d | e | f", "true"))
    errors = dfm.check(text=f"input X {{a, e, c, d, b, f}}\nnode Y\n{table}").errors
    assert any("overlap" in error.message for error in errors)


def test_rising_numbers_are_ranges_and_others_are_not_trusted():
    def bands(states):
        return dfm.tabulate(lambda x: x // 3, {"X": states}, {"Y": range(-1, 2)}).rows

    assert bands(range(-3, 6)) == (("-3..-1", "-1"), ("0..2", "0"), ("3..5", "1"))
    assert bands(range(5, -1, -1)) == (("5..3", "1"), ("2 | 1 | 0", "0"))


@pytest.mark.parametrize("place", range(6))
def test_a_selector_takes_the_fewest_rows_wherever_it_stands(place):
    def select(*states):
        return (states[:place] + states[place + 1 :])[states[place]]

    inputs = {f"X{n}": range(5 if n == place else 3) for n in range(6)}
    assert len(dfm.tabulate(select, inputs, {"Y": range(3)}).rows) == 5 * 3


def test_a_hundred_thousand_combinations():
    inputs = {f"X{n}": range(10) for n in range(5)}
    table = dfm.tabulate(lambda *states: max(states), inputs, {"Y": range(10)})
    assert (table.combinations, len(table.rows)) == (100_000, 1 + 9 * 5)
    meaning = expanded(table.rows, inputs.values())
    assert all(result == max(states) for states, result in meaning.items())


def test_more_inputs_than_an_array_has_axes():
    inputs = {f"X{n}": ["only"] for n in range(70)} | {"Z": list("abcd")}
    table = dfm.tabulate(lambda *states: states[-1] == "d", inputs, {"Y": [False, True]})
    assert [row[-3:] for row in table.rows] == [("only", "a..c", "false"), ("only", "d", "true")]
