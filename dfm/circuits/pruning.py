"""Two small circuits that enclose a big one, made by cutting the wires that matter least.

This is abstraction in two-rail logic. Each edge gets a circuit that implies it, in which some arguments
of its gate are taken as false. That of a root is a lower bound, and that of its negation an upper one.

Which wires to cut is decided from the top down. A root may lose a part of its probability. A gate passes
what it may lose on to each argument, divided by the argument's Birnbaum importance to it, and an argument
that may lose all its probability is cut. Those probabilities are estimated as if no gates shared inputs.

Invariant: a threshold gate is monotone in its arguments, so the implications hold whichever wires are cut.
A bad estimate can make the bounds wide, but never wrong.
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence

from dfm.circuits.circuit import Circuit, flattened
from dfm.circuits.unrolled import Unrolled

Odds = tuple[float, float]
"""The chances of no and of yes. Both are kept, since either may be too small to find from the other."""

_NOISE = 1e-13
"""A loss below this part of a gate's probability may be only rounding."""
_TERM_WORK = 4
"""An estimate of one term of a sum in Python, in steps of work. It only affects how work is shared."""


class Pruner:
    """Prunes a circuit whose inputs have these ``odds``. ``work`` counts what it has done."""

    def __init__(self, circuit: Unrolled, odds: Mapping[int, Odds]) -> None:
        self._circuit, self.work = circuit, 0
        self._odds: list[Odds] = []
        for gate, (need, args) in enumerate(circuit.gates):
            own = self._at_least(need, [self._odds[arg] for arg in args])
            own = odds.get(gate, own)
            self._odds += (own, own[::-1])

    def kept(self, tolerance: float) -> dict[int, list[int]]:
        """For each edge that is still read, the arguments of its gate, with 0 for those that are cut.

        Each wire may cost a root about ``tolerance`` times the root's probability. The arguments of a
        negated edge are negated too.
        """
        allowed: dict[int, float] = {}
        for root in self._circuit.roots:
            loss = min(tolerance * self._odds[root][1], allowed.get(root, 1.0))
            allowed[root] = allowed[root ^ 1] = loss
        kept: dict[int, list[int]] = {}
        self.work += len(self._circuit.gates)
        for edge in range(max(allowed), 1, -1):
            if edge not in allowed:
                continue
            need, args = self._circuit.gates[edge >> 1]
            own = kept[edge] = [arg ^ edge & 1 for arg in args]
            need = len(args) - need + 1 if edge & 1 else need
            losses = self._shares(need, [self._odds[arg] for arg in own], allowed[edge])
            for position, (arg, loss) in enumerate(zip(own, losses, strict=True)):
                if loss < self._odds[arg][1]:
                    allowed[arg] = min(loss, allowed.get(arg, 1.0))
                else:
                    own[position] = 0
        return kept

    def _shares(self, need: int, args: Sequence[Odds], allowed: float) -> list[float]:
        """What each argument may lose. Losses multiply in an "or", so they are checked together."""
        if not args:
            return []
        no, yes = self._at_least(need, args)
        slopes, share = self._importances(need, args), allowed
        while True:
            losses = [
                share / slope if share < slope * own else own * (share > 0)
                for (_, own), slope in zip(args, slopes, strict=True)
            ]
            left = [(p + loss, q - loss) for (p, q), loss in zip(args, losses, strict=True)]
            after = self._at_least(need, left)
            lost = after[0] - no if no < yes else yes - after[1]
            if lost <= 2 * len(args) * allowed + _NOISE * min(no, yes):
                return losses
            share /= 4

    def _counts(self, most: int, args: Sequence[Odds]) -> list[list[float]]:
        """Before each argument and after the last: the chances of 0, 1, ... and ``most`` or more so far."""
        self.work += _TERM_WORK * (len(args) + 1) * (most + 3)
        rows = [row := [1.0] + [0.0] * most]
        for no, yes in args:
            middle = [row[k] * no + row[k - 1] * yes for k in range(1, most)]
            rows.append(row := [row[0] * no, *middle, row[most] + row[most - 1] * yes])
        return rows

    def _at_least(self, need: int, args: Sequence[Odds]) -> Odds:
        if not args:
            return 1.0, 0.0
        if 2 * need > len(args) + 1:  # It is cheaper to count those that are false.
            return self._at_least(len(args) - need + 1, [own[::-1] for own in args])[::-1]
        *fewer, enough = self._counts(need, args)[-1]
        return math.fsum(fewer), enough

    def _importances(self, need: int, args: Sequence[Odds]) -> list[float]:
        """For each argument, the chance that just ``need`` - 1 of the others are true."""
        if 2 * need > len(args) + 1:
            need, args = len(args) - need + 1, [own[::-1] for own in args]
        before, after = self._counts(need, args), self._counts(need, args[::-1])
        return [
            math.fsum([first[k] * last[need - 1 - k] for k in range(need)])
            for first, last in zip(before[:-1], after[-2::-1], strict=True)
        ]


def enclosing(whole: Unrolled, kept: Mapping[int, Sequence[int]]) -> Unrolled:
    """The circuit of those wires. For each old root it has one that implies it, and one that it implies."""
    circuit, inputs, implying = Circuit(), {}, {0: 0, 1: 1}
    for edge in sorted(kept):
        flip, gate = edge & 1, edge >> 1
        if gate not in whole.inputs:  # Where nothing is cut, both rails are then one gate.
            operands = [implying[arg] ^ flip for arg in kept[edge]]
            implying[edge] = circuit.at_least(whole.gates[gate][0], operands) ^ flip
        elif edge not in implying:
            implying[2 * gate] = new = circuit.input()
            implying[2 * gate + 1], inputs[new >> 1] = new ^ 1, whole.inputs[gate]
    roots = [edge for root in whole.roots for edge in (implying[root], implying[root ^ 1] ^ 1)]
    pruned = Unrolled(circuit.gates, inputs, roots).trimmed()[0]
    return pruned._replace(gates=flattened(pruned.gates, pruned.roots)).trimmed()[0]
