"""Random Bayesian networks, as BIF text and as a joint distribution that uses none of dfm's code."""

import itertools
import random

import numpy as np

STATES = "low high 0 2 -3 07 5-12 <5 a/b true same else V0".split()
KINDS = [STATES] * 4 + [["false", "true"], ["0", "1", "2", "3", "4"]]


class RandomNetwork:
    """Its tables have zeros, certain rows, repeated rows, and parents that do not matter."""

    def __init__(self, seed, count=None):
        self.rng = rng = random.Random(seed)
        self.names = [f"V{n}" for n in range(count or rng.randint(1, 7))]
        self.states = [
            rng.sample(own, min(len(own), rng.choice([1, 2, 2, 3, 3, 4, 5])))
            for own in rng.choices(KINDS, k=len(self.names))
        ]
        self.parents = [
            rng.sample(range(n), min(n, rng.randint(0, 3))) for n in range(len(self.names))
        ]
        self.tables = [self._table(n) for n in range(len(self.names))]

    def _table(self, n):
        rng, size = self.rng, len(self.states[n])
        shape = [len(self.states[p]) for p in self.parents[n]]
        zeros, rows = rng.choice([0, 0.3, 0.6, 1]), []
        for _ in range(int(np.prod(shape))):
            row = np.array(
                [0 if rng.random() < zeros else rng.random() for _ in range(size)], float
            )
            row[rng.randrange(size)] += 0.1
            rows.append(rng.choice(rows) if rows and rng.random() < 0.3 else row / row.sum())
        return np.array(rows).reshape(*shape, size)

    def joint(self, tables=None):
        pairs = zip(tables or self.tables, self.parents, strict=True)
        operands = [part for n, (own, parents) in enumerate(pairs) for part in (own, [*parents, n])]
        return np.einsum(*operands, range(len(self.names)))

    def observation(self):
        """Its text, and where it holds. It may have no probability."""
        rng, shape = self.rng, list(map(len, self.states))
        terms, holds = [], np.ones(shape, bool)
        for n in rng.sample(range(len(shape)), rng.randint(1, min(3, len(shape)))):
            picked = rng.sample(range(shape[n]), rng.randint(1, max(1, shape[n] - 1)))
            terms.append(" or ".join(f"V{n} == `{self.states[n][s]}`" for s in picked))
            holds &= np.isin(np.indices(shape)[n], picked)
        return " and ".join(f"({term})" for term in terms), holds

    def rows(self, n):
        cells = itertools.product(*(self.states[p] for p in self.parents[n]))
        return list(
            zip(cells, self.tables[n].reshape(-1, len(self.states[n])).tolist(), strict=True)
        )

    def bif(self, style="rows"):
        """With a row for each combination, with a `default`, or as the quoted `table` of older tools."""
        gap, name = (" ", '"{}"'.format) if style == "table" else (", ", str)
        lines = ["network random {", "}"]
        for own, states in zip(self.names, self.states, strict=True):
            listed = gap.join(map(name, states))
            lines += [
                f"variable {name(own)} {{",
                f"  type discrete [ {len(states)} ] {{ {listed} }};",
                "}",
            ]
        for n, own in enumerate(self.names):
            parents = gap.join(name(self.names[p]) for p in self.parents[n])
            bar = " | " * (bool(parents) and style != "table")
            lines.append(f"probability ( {name(own)} {bar}{parents} ) {{")
            rows = self.rows(n)
            if style == "table" or not parents:
                numbers = np.moveaxis(self.tables[n], -1, 0).ravel().tolist()
                lines.append(f"  table {gap.join(map(repr, numbers))};")
            else:
                if style == "default":
                    lines.append(f"  default {gap.join(map(repr, rows[0][1]))};")
                    rows = [row for row in rows if row[1] != rows[0][1]]
                random.Random(n).shuffle(rows)
                lines += [f"  ({gap.join(c)}) {gap.join(map(repr, row))};" for c, row in rows]
            lines.append("}")
        return "\n".join(lines) + "\n"
