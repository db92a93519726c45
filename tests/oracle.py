"""Random models, each with a truth table that is computed without any of dfm's code.

A model is made twice over: as .dfm text, and as Python closures that follow the manual's definitions.
"""

import copy
import functools
import itertools
import math
import random
import re

import numpy as np

BOOLEAN = ["false", "true"]


class RandomModel:
    """``variables`` maps (node, time, row) to its states and probabilities (None if free)."""

    def __init__(self, rng, free):
        self.rng, self.free = rng, free
        self.start = rng.choice([-2, 0, 1])
        self.end = self.start + rng.choice([0, 1, 1, 2, 2, 3])
        self.steps = range(self.start, self.end + 1)
        self.lines = [f"time {self.start}..{self.end}"]
        self.variables, self.definitions, self.rules = {}, {}, []
        kinds = [rng.choice(["drawn", "drawn", "input" if free else "drawn", "transition"])]
        choices = ["drawn", "formula", "count", "transfer", "transition", "transition"]
        kinds += [rng.choice(choices + ["input"] * free) for _ in range(rng.randint(2, 5))]
        self.states = {}
        for number, kind in enumerate(kinds):
            named = rng.sample(["a", "b", "c"], rng.choice([2, 3]))
            plain = kind == "formula" or rng.random() < 0.4
            self.states[f"N{number}"] = (
                ["0", "1", "2"] if kind == "count" else BOOLEAN if plain else named
            )
        for number, kind in enumerate(kinds):
            self.define(f"N{number}", kind)
        if rng.random() < 0.3:
            text, test = self.condition(list(self.states), list(self.states), 1)
            self.lines.append(f"rule {text}")
            self.rules.append(test)
        text, self.top = self.timed(2)
        condition, self.given = self.timed(1) if rng.random() < 0.4 else ("true", lambda h, k: True)
        self.lines.append(f"top T = {text} given {condition}")
        rng.shuffle(self.lines)
        self.text = "\n".join(self.lines)

    def named_steps(self):
        """The steps that the top event names by number."""
        (line,) = [line for line in self.lines if line.startswith("top")]
        return re.findall(r"(?:@|\.\.|, (?=-?\d\.\.))(-?\d)", line)

    def forced(self, name, step, state):
        """A copy in which a node has a state at one step."""
        other, own = copy.copy(self), self.definitions[name]
        other.definitions = {
            **self.definitions,
            name: lambda h, v, t: state if t == step else own(h, v, t),
        }
        return other

    def distribution(self, name, times, row=None):
        rng = self.rng
        outcomes = rng.sample(self.states[name], rng.randint(2, len(self.states[name])))
        chances = [round(rng.uniform(0.03, 0.4), 4) for _ in outcomes[1:]]
        for time in times:
            self.variables[name, time, row] = (outcomes, [1 - sum(chances), *chances])
        pairs = zip(outcomes, ["rest", *chances], strict=True)
        return "{" + ", ".join(f"{state}: {chance}" for state, chance in pairs) + "}"

    def read(self, same_step, lagged):
        lag = self.rng.choice([0, 0, 0, 1, 1, 2]) if same_step else self.rng.choice([1, 1, 2])
        return self.rng.choice(lagged if lag else same_step), lag

    def condition(self, same_step, lagged, depth):
        """Text, and a function of a history and a step."""
        rng = self.rng
        if depth == 0 or rng.random() < 0.2:
            name, lag = self.read(same_step, lagged)
            order, text = self.states[name], f"{name}[-{lag}]" if lag else name
            state, sign = rng.choice(order), rng.choice(["==", "==", "!=", ">=", "<", "in"])
            allowed = {
                "==": [state],
                "!=": [s for s in order if s != state],
                ">=": order[order.index(state) :],
                "<": order[: order.index(state)],
                "in": [state, order[0]],
            }[sign]
            text = (
                f"{text} in {{{', '.join(allowed)}}}" if sign == "in" else f"{text} {sign} {state}"
            )
            return text, lambda h, t: h[name, max(self.start, t - lag)] in allowed
        return self.connect(lambda: self.condition(same_step, lagged, depth - 1))

    def connect(self, part):
        (a, f), (b, g), (c, k) = part(), part(), part()
        return self.rng.choice(
            [
                (f"({a} and {b})", lambda h, t: f(h, t) and g(h, t)),
                (f"({a} or {b})", lambda h, t: f(h, t) or g(h, t)),
                (f"({a} or {b} and not {c})", lambda h, t: f(h, t) or (g(h, t) and not k(h, t))),
                (f"({a} xor {b})", lambda h, t: f(h, t) != g(h, t)),
                (f"(if {a} then {b} else {c})", lambda h, t: g(h, t) if f(h, t) else k(h, t)),
                (f"(count({a}, {b}, {c}) >= 2)", lambda h, t: f(h, t) + g(h, t) + k(h, t) >= 2),
            ]
        )

    def timed(self, depth):
        """Text, and a function of a history and the step at which it is cut off."""
        rng, names = self.rng, list(self.states)
        if depth and rng.random() < 0.6:
            return self.connect(lambda: self.timed(depth - 1))
        text, test = self.condition(names[-3:], names, rng.choice([0, 0, 1]))
        low, high = sorted(rng.choices(self.steps, k=2))
        word, quantifier = rng.choice([("ever", any), ("always", all)])

        def step(number, k):
            if number != self.end and number > k:
                raise LookupError
            return k if number == self.end else number

        form = rng.randrange(6)
        if form == 0:
            return text, test
        if form == 1:
            return f"({text})@{low}", lambda h, k: test(h, step(low, k))
        if form == 2:
            return f"{word}({text})", lambda h, k: quantifier(
                test(h, t) for t in range(self.start, k + 1)
            )
        if form == 3:
            return f"{word}({text}, {low}..{high})", lambda h, k: quantifier(
                test(h, t) for t in range(step(low, k), step(high, k) + 1)
            )
        a, b = rng.choice(names), rng.choice(names)
        if self.states[a] != self.states[b]:
            b = a
        if form == 4:
            return (
                f"{a}@{low} == {b}@{high}",
                lambda h, k: h[a, step(low, k)] == h[b, step(high, k)],
            )
        return f"{word}({a} != {b}@{low} or {text})", lambda h, k: quantifier(
            h[a, t] != h[b, step(low, k)] or test(h, t) for t in range(self.start, k + 1)
        )

    def define(self, name, kind):
        rng, states = self.rng, self.states[name]
        earlier = list(self.states)[: list(self.states).index(name)]
        head = f"{name} {{{', '.join(states)}}}"
        if kind in ("input", "drawn"):
            once = rng.random() < 0.5
            times = [None] if once else self.steps
            if kind == "input":
                self.variables.update({(name, time, None): (states, None) for time in times})
            chance = "" if kind == "input" else f" ~ {self.distribution(name, times)}"
            self.lines.append(
                f"{'input' if kind == 'input' else 'node'} {head}{chance}{' once' * once}"
            )
            self.definitions[name] = lambda h, v, t: v[name, None if once else t, None]
            return
        started = kind == "transition" or rng.random() < 0.4
        lagged = list(self.states) if started else earlier
        start = rng.choice(states)
        if started and rng.random() < 0.25:
            start = self.distribution(name, [self.start])
        elif started and self.free and rng.random() < 0.15:
            start, self.variables[name, self.start, None] = "any", (states, None)
        head += f" initial {start}" if started else ""
        if kind in ("formula", "count"):
            (a, f), (b, g) = self.condition(earlier, lagged, 1), self.condition(earlier, lagged, 0)
            self.lines.append(f"node {head} = {a if kind == 'formula' else f'count({a}, {b})'}")

            def later(h, v, t):
                return BOOLEAN[f(h, t)] if kind == "formula" else str(f(h, t) + g(h, t))
        else:
            self.lines.append(f"node {head}")
            later = self.table(name, kind, earlier, lagged, self.steps[started:])

        def value(h, v, t):
            return v.get((name, t, None), start) if started and t == self.start else later(h, v, t)

        self.definitions[name] = value

    def table(self, name, kind, earlier, lagged, times):
        rng = self.rng
        inputs = [self.read(earlier, lagged) for _ in range(rng.randint(1, 2))]
        boxes = [[]]
        for column, _ in inputs:
            grown = []
            for box in boxes:
                order = rng.sample(self.states[column], len(self.states[column]))
                cut = rng.randint(1, len(order))
                grown += [[*box, cell] for cell in (order[:cut], order[cut:]) if cell]
            boxes = grown
        rows, results = [], []
        for number, box in enumerate(boxes, 1):
            pairs = zip(box, inputs, strict=True)
            cells = ", ".join(
                "*" if len(c) == len(self.states[n]) else " | ".join(c) for c, (n, _) in pairs
            )
            drawn = rng.random() < 0.3
            results.append(
                self.distribution(name, times, number) if drawn else rng.choice(self.states[name])
            )
            rows.append(
                f"{'else' if number == len(boxes) and rng.random() < 0.5 else cells} -> {results[-1]}"
            )
        default = int(kind == "transition")
        reads = ", ".join(n if lag == default else f"{n}[{-lag}]" for n, lag in inputs)
        self.lines.append("\n".join([f"{kind} {name} from {reads} {{", *rows, "}"]))

        def value(h, v, t):
            seen = [h[n, max(self.start, t - lag)] for n, lag in inputs]
            (row,) = [n for n, box in enumerate(boxes) if all(map(list.__contains__, box, seen))]
            return v.get((name, t, row + 1), results[row])

        return value


class TruthTable:
    """Every history of a random model, in arrays with an axis for each basic variable."""

    def __init__(self, model):
        self.model, self.keys = model, list(model.variables)
        self.states = [states for states, _ in model.variables.values()]
        self.shape = [len(states) for states in self.states]
        self.histories = []
        for values in itertools.product(*self.states):
            history, chosen = {}, dict(zip(self.keys, values, strict=True))
            for step in model.steps:
                for name, definition in model.definitions.items():
                    history[name, step] = definition(history, chosen, step)
            self.histories.append(history)
        columns = [np.array(p or [1.0] * len(s)) for s, p in model.variables.values()]
        self.weights = functools.reduce(np.multiply.outer, columns)
        self.random_axes = tuple(n for n, (_, p) in enumerate(model.variables.values()) if p)
        self.top, self.given = self.cut_off(model.end)

    def where(self, test):
        return np.array([bool(test(history)) for history in self.histories]).reshape(self.shape)

    def rules(self, k):
        steps = range(self.model.start, k + 1)
        return self.where(lambda h: all(rule(h, t) for rule in self.model.rules for t in steps))

    def cut_off(self, k):
        model = self.model
        return self.where(lambda h: model.top(h, k)), self.where(
            lambda h: model.given(h, k)
        ) & self.rules(k)

    def probability(self, event, given):
        """None if it depends on the free variables."""
        part = np.atleast_1d((self.weights * (event & given)).sum(self.random_axes))
        whole = np.atleast_1d((self.weights * given).sum(self.random_axes))
        ratios = part[whole > 0] / whole[whole > 0]
        return ratios[0] if np.ptp(ratios) <= 1e-12 * ratios.max() else None

    def cube(self, literals):
        mask = np.zeros(self.shape, bool)
        index = [slice(None)] * len(self.keys)
        for *key, state in literals:
            axis = self.keys.index(tuple(key))
            index[axis] = self.states[axis].index(state)
        mask[tuple(index)] = True
        return mask

    def literals(self, index, skipped):
        pairs = zip(self.keys, self.states, index, skipped, strict=True)
        return frozenset((*key, states[n]) for key, states, n, skip in pairs if n != skip)

    def primes(self):
        """Each axis gets one more entry, which says nothing about its variable."""
        forces, possible = self.top | ~self.given, self.given
        for axis in range(len(self.keys)):
            forces = np.concatenate([forces, forces.all(axis, keepdims=True)], axis)
            possible = np.concatenate([possible, possible.any(axis, keepdims=True)], axis)
        prime = forces & possible
        for axis, size in enumerate(self.shape):
            shorter = np.repeat(forces.take([size], axis), size, axis)
            prime &= ~np.concatenate([shorter, np.zeros_like(forces.take([size], axis))], axis)
        return {self.literals(index, self.shape) for index in np.argwhere(prime)}

    def cuts(self):
        found = []
        nominal = [0] * len(self.keys)
        for faults in sorted(
            (self.literals(i, nominal) for i in np.argwhere(self.top & self.given)), key=len
        ):
            if not any(smaller <= faults for smaller in found):
                found.append(faults)
        return set(found)


@functools.cache
def case(seed, free=None):
    """A model that is small enough for its truth table, with a condition that can hold."""
    rng = random.Random(seed)
    while True:
        model = RandomModel(rng, seed % 3 == 0 if free is None else free)
        sizes = [len(states) for states, _ in model.variables.values()]
        if len(sizes) >= 3 and math.prod(sizes) <= 800:
            table = TruthTable(model)
            undecided = (table.top & table.given).any() and (~table.top & table.given).any()
            if undecided or (table.given.any() and rng.random() < 0.05):
                return model, table


def as_set(implicant):
    """An implicant of dfm's, as the truth table writes it."""
    return frozenset((x.node, x.time, x.row, x.state) for x in implicant.literals)
