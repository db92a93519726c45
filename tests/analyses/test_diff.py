"""Random revisions against brute force. Each model's truth table is computed without any of dfm's code."""

import itertools
import math
import random
import re

import pytest
from fault_oracle import FaultTable, NeutralModel, fault_case, modes_in
from table_oracle import expanded

import dfm


class Twin(NeutralModel):
    """The model of a seed, with one node or the top event drawn again from another seed."""

    def __init__(self, seed, again=None, other=0):
        self.seed, self.again, self.other = seed, again, other
        super().__init__(random.Random(seed), seed % 4 == 0)

    def define(self, name, kind):
        self.rng = random.Random(f"{self.seed} {name} {self.other * (name == self.again)}")
        super().define(name, kind)
        self.rng = random.Random(f"{self.seed} {self.other * (self.again == 'top')}")


def near(value):
    return None if value is None else pytest.approx(value, rel=1e-9, abs=1e-15)


def small(model):
    return 2 <= math.prod(len(states) for states, _ in model.variables.values()) <= 400


def revision(number):
    rng = random.Random(number)
    while True:
        old = Twin(seed := rng.randrange(10**9))
        new = Twin(seed, rng.choice([*old.states, "top"]), 1)
        if small(old) and small(new):
            tables = FaultTable(old), FaultTable(new)
            differ = tables[0].sets.keys() != tables[1].sets.keys()
            if all(own.given.any() for own in tables) and (differ or rng.random() < 0.1):
                return old, new, *tables


@pytest.mark.parametrize("number", range(40))
def test_a_random_revision_has_the_figures_and_the_fault_sets_of_brute_force(number):
    old, new, before, after = revision(number)
    most = [None, None, 1][number % 3]
    found = dfm.loads(old.text).diff(dfm.loads(new.text), limit=None, max_order=most)
    (figure,) = found.figures
    chances = [own.probability(own.top, own.given) for own in (before, after)]
    assert [figure.before, figure.after] == list(map(near, chances))
    if None not in chances:
        same = math.isclose(*chances, rel_tol=1e-11)
        assert figure.change == (
            "same" if same else "higher" if chances[1] > chances[0] else "lower"
        )
        assert same or found.changes
    edited = {name for own in found.changes for name in (*own.names, *own.reaches)}
    assert edited <= {new.again} or new.again == "top"
    for change, own, other in (("came", after, before), ("went", before, after)):
        lone = {s for s in own.sets.keys() - other.sets.keys() if len(s) <= (most or 99)}
        rows = {modes_in(row): row for row in found.fault_sets if row.change == change}
        assert rows.keys() == lone and getattr(figure, change) == len(lone)
        assert not lone or found.changes
        assert [*map(len, rows)] == sorted(map(len, rows))
        for modes, row in rows.items():
            assert row.probability == near(own.sets[modes])
            within = [s for s in other.sets if s < modes]
            if row.smaller is None:
                assert not within
            else:
                assert {(x.node, x.state) for x in row.smaller} in within


def rewritten(model, rng):
    """The same meaning: rows split and shuffled, percentages, operators spelled out, and statements moved."""
    statements = []
    for statement in model.lines:
        head, *rows = statement.split("\n")
        if rows:
            split = []
            for row in rows[:-1]:
                cells, result = row.split(" -> ")
                choices = itertools.product(*(cell.split(" | ") for cell in cells.split(", ")))
                split += [f"{', '.join(own)}   ->  {result} # a remark" for own in choices]
            rng.shuffle(split)
            statement = "\n".join([head, *split, "}"])
        statement = re.sub(r": (0\.\d+)", lambda own: f": {float(own[1]) * 100:.6g} %", statement)
        statement = re.sub(r"(N\d(?:\[-\d\])?) != (\w+)(?![\d@])", r"(not (\1 == \2))", statement)
        statement = re.sub(
            r"(N\d(?:\[-\d\])?) in \{(\w+), (\w+)\}", r"(\1 == \3 or \1 == \2)", statement
        )
        statements.append(statement)
    rng.shuffle(statements)
    return "\n\n".join(statements)


@pytest.mark.parametrize("seed", range(30))
def test_a_rewrite_that_keeps_the_meaning_is_no_change(seed):
    model, _ = fault_case(seed)
    found = dfm.loads(model.text).diff(dfm.loads(rewritten(model, random.Random(seed))))
    assert not found.changes and not found.wording and not found.fault_sets
    assert [own.change for own in found.figures] == ["same"]


@pytest.mark.parametrize("seed", range(15))
def test_renamed_nodes_bring_no_fault_sets(seed):
    model, _ = fault_case(seed)
    chosen = random.Random(seed).sample(sorted(model.states), 1 + seed % 3)
    text = re.sub("|".join(chosen), lambda own: f"Other{own[0]}", model.text)
    found = dfm.loads(model.text).diff(dfm.loads(text))
    assert {own.change for own in found.changes} == {"renamed"}
    assert sorted(name for own in found.changes for name in own.old_names) == sorted(chosen)
    assert [(own.change, own.came, own.went) for own in found.figures] == [("same", 0, 0)]


def random_rows(rng, orders, results):
    """Disjoint rows that take every combination, of which the last may be `else`."""
    boxes = [orders]
    for _ in range(rng.randint(1, 12)):
        box, n = boxes.pop(rng.randrange(len(boxes))), rng.randrange(len(orders))
        cell, cut = rng.sample(box[n], len(box[n])), rng.randint(1, len(box[n]))
        boxes += [[*box[:n], own, *box[n + 1 :]] for own in (cell[:cut], cell[cut:]) if own]
    return [([" | ".join(cell) for cell in box], rng.choice(results)) for box in boxes]


@pytest.mark.parametrize("seed", range(30))
def test_the_listed_combinations_are_exactly_those_whose_result_changed(seed):
    rng = random.Random(seed)
    orders = {f"I{n}": list("abcd"[: rng.randint(2, 4)]) for n in range(rng.randint(1, 4))}
    results = ["x", "y", "{x: rest, y: 0.1}", "{x: rest, y: 0.2}", "{y: rest, x: 0.9}", "x | y"]
    results = rng.sample(results, rng.randint(1, 4))
    texts, tables, lines = [], [], []
    for _ in range(2):
        names = rng.sample(sorted(orders), len(orders))
        own = [orders[name] for name in names]
        rows = random_rows(rng, own, results)
        last = len(rows) - 1 if rng.random() < 0.5 else None
        written = [
            f"{'else' if n == last else ', '.join(c)} -> {r}" for n, (c, r) in enumerate(rows)
        ]
        inputs = [f"input {name} {{{', '.join(states)}}}" for name, states in orders.items()]
        texts.append(
            "\n".join(
                [
                    f"transfer Out from {', '.join(names)} {{",
                    *written,
                    "}",
                    "node Out {x, y}",
                    *inputs,
                ]
            )
        )
        numbered = expanded([(*cells, str(n)) for n, (cells, _) in enumerate(rows)], own)
        by_name = {frozenset(zip(names, key, strict=True)): int(n) for key, n in numbered.items()}
        tables.append({key: rows[n][1] for key, n in by_name.items()})
        lines.append({key: f"<text>:{n + 2}" for key, n in by_name.items()})
    found = dfm.loads(texts[0]).diff(dfm.loads(texts[1]), limit=None)
    listed = []
    for row in (row for own in found.changes for row in own.rows):
        cells = dict(cell.split(" = ") for cell in row.when.split(", ") if cell != "always")
        box = [
            [(n, s) for s in (cells[n].split(" | ") if n in cells else orders[n])] for n in orders
        ]
        keys = list(map(frozenset, itertools.product(*box)))
        listed += keys
        assert {(tables[0][key], tables[1][key]) for key in keys} == {(row.before, row.after)}
        assert set(row.before_places) == {lines[0][key] for key in keys}
        assert set(row.after_places) == {lines[1][key] for key in keys}
    differing = {key for key in tables[0] if tables[0][key] != tables[1][key]}
    assert len(listed) == len(differing) and set(listed) == differing
    assert bool(found.changes) == bool(differing)
