"""Random repairable systems, each with its four figures in exact fractions, found without any of dfm's code."""

import functools
import itertools
import math
import random
from fractions import Fraction

from sympy import QQ
from sympy.polys.matrices import DomainMatrix

CHANCES = ["0.5", "0.25", "0.1", "0.03", "0.001", "0.000000001"]


class RandomSystem:
    """Units of two or three states, whose moves depend on one another, on a periodic test and on a phase."""

    def __init__(self, rng):
        self.rng, self.start = rng, rng.choice([-2, 0, 0, 1])
        self.end = self.start + rng.choice([1, 4, 9, 20])
        self.period, self.change = rng.choice([1, 1, 2, 3]), self.start + rng.choice([0, 0, 3, 6])
        self.sizes = rng.choice([[2], [3], [2, 2], [3, 2], [3, 2], [2, 2, 2]])
        self.lines = [f"time {self.start}..{self.end} step 2 h"]
        self.initial, self.moves = [], []
        for unit in range(len(self.sizes)):
            self.define(unit)
        (a, f), (b, g), (c, h) = self.test(""), self.test(""), self.test("")
        text, self.holds = rng.choice(
            [
                (a, f),
                (f"{a} and {b}", lambda x, t: f(x, t) and g(x, t)),
                (f"{a} and {b} or {c}", lambda x, t: (f(x, t) and g(x, t)) or h(x, t)),
                (f"count({a}, {b}, {c}) >= 2", lambda x, t: f(x, t) + g(x, t) + h(x, t) >= 2),
            ]
        )
        self.text = "\n".join([*self.lines, f"top T = {text}"])

    def test(self, lag):
        rng, form = self.rng, self.rng.random()
        if form < (0.45 if lag else 0.1):
            phase = rng.randrange(self.period)
            return f"mod(t, {self.period}) == {phase}", lambda x, t: t % self.period == phase
        if form < (0.6 if lag else 0.15):
            return f"t > {self.change}", lambda x, t: t > self.change
        unit = rng.randrange(len(self.sizes))
        state = rng.randrange(1, self.sizes[unit])
        return f"U{unit}{lag} == {state}", lambda x, t: x[unit] == state

    def distribution(self, size, usual):
        rng = self.rng
        others = [own for own in range(size) if own != usual and rng.random() < 0.75]
        chances = {own: rng.choice(CHANCES[len(others) > 1 :]) for own in others}
        if not chances or rng.random() < 0.1:
            return str(state := rng.randrange(size)), {state: Fraction(1)}
        text = ", ".join([f"{usual}: rest", *(f"{own}: {p}" for own, p in chances.items())])
        exact = {own: Fraction(p) for own, p in chances.items()}
        return f"{{{text}}}", {usual: 1 - sum(exact.values()), **exact}

    def define(self, unit):
        size, (text, test) = self.sizes[unit], self.test("[-1]")
        first, masses = self.distribution(size, 0) if self.rng.random() < 0.3 else ("0", {0: 1})
        rows = {
            key: self.distribution(size, key[0]) for key in itertools.product(range(size), (0, 1))
        }
        self.lines += [
            f"node U{unit} {{0..{size - 1}}} initial {first}",
            f"node G{unit} initial false = {text}",
            f"transition U{unit} from U{unit}, G{unit}[0] {{",
            *(f"{own}, {['false', 'true'][g]} -> {row[0]}" for (own, g), row in rows.items()),
            "}",
        ]
        self.initial.append(masses)
        self.moves.append(lambda x, t: rows[x[unit], int(test(x, t))][1])

    def following(self, state):
        """A state is the units' states, and a step that stands for all that act as it does."""
        units, step = state[0], state[1] + 1
        step -= self.period * (step > self.change + self.period)
        return {(x, step): p for x, p in joint([move(units, step) for move in self.moves]).items()}

    def figures(self):
        first = {(x, self.start): p for x, p in joint(self.initial).items()}
        mean, entries, share, steps = exact_figures(
            first, self.following, lambda state: self.holds(*state), self.end - self.start
        )
        return [mean, entries, share, 2 * steps]


def joint(distributions):
    cases = itertools.product(*(own.items() for own in distributions))
    return {tuple(s for s, _ in case): math.prod(p for _, p in case) for case in cases}


def solved(rows, known):
    size = len(rows)
    matrix = DomainMatrix([[QQ(x) for x in row] for row in rows], (size, size), QQ)
    found = matrix.lu_solve(DomainMatrix([[QQ(x)] for x in known], (size, 1), QQ))
    return [Fraction(int(x.numerator), int(x.denominator)) for x in found.to_list_flat()]


def exact_figures(first, following, holds, steps):
    """The mean, the entries, the long-run share, and the mean number of steps."""
    following = functools.cache(following)

    def reach(states, passable=lambda state: True):
        found = list(states)
        for state in found:
            found += [own for own in following(state) if own not in found and passable(state)]
        return found

    def expected(states, earned):
        """The expected total, by state, until a history leaves the states."""
        rows = [[(a == b) - following(a).get(b, 0) for b in states] for a in states]
        return dict(
            zip(states, solved(rows, list(map(earned, states))) if states else [], strict=True)
        )

    masses, held, entries = first, 0, 0
    for _ in range(steps):
        after = {}
        for state, mass in masses.items():
            for other, chance in following(state).items():
                after[other] = after.get(other, 0) + mass * chance
                held += mass * chance * holds(other)
                entries += mass * chance * (holds(other) and not holds(state))
        masses = after
    ahead, gains = {state: reach([state]) for state in reach(first)}, {}
    for state, own in ahead.items():
        if state not in gains and all(state in ahead[other] for other in own):
            balance = [[(a == b) - following(a).get(b, 0) for a in own] for b in own[1:]]
            shares = solved([[1] * len(own), *balance], [1] + [0] * len(balance))
            gains |= dict.fromkeys(own, sum(p * holds(s) for s, p in zip(own, shares, strict=True)))
    passing = [state for state in ahead if state not in gains]
    gains |= expected(passing, lambda s: sum(p * gains.get(o, 0) for o, p in following(s).items()))
    share = sum(mass * gains[state] for state, mass in first.items())
    before = [state for state in reach(first, lambda own: not holds(own)) if not holds(state)]
    time = math.inf
    if all(any(map(holds, ahead[state])) for state in before):
        times = expected(before, lambda state: 1)
        time = sum(mass * times.get(state, 0) for state, mass in first.items())
    return [float(own) for own in (held / Fraction(steps), entries, share, time)]


@functools.cache
def system(seed):
    """A random system's text and its figures."""
    own = RandomSystem(random.Random(seed))
    return own.text, own.figures()
