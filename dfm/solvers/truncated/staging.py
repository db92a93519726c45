"""The stages of every step of a mission.

A *stage* is the part of a step between two cuts (see ``cuts``), and is one sparse matrix. This
module decides what each stage reads and writes, and how that is packed into keys.

Invariant: two steps share a stage only if it reads the same values of the clock in both, and may
forget the same things.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from dfm.circuits.switches import Wire, wires_under
from dfm.solvers.truncated.cuts import cuts, likeliest_step
from dfm.solvers.truncated.expansion import Expander, Scratch
from dfm.solvers.truncated.keys import Fields, Keys
from dfm.solvers.truncated.liveness import Liveness
from dfm.solvers.truncated.stage import Stage
from dfm.solvers.truncated.state_layout import StateLayout, SwitchCircuit, packed
from dfm.solvers.truncated.trees import ProbabilityTrees

_SETTLING = 3
"""Steps of the likeliest history, after which its draws are taken to be the usual ones. More gets
past a longer start-up, for one evaluation in Python each. It affects only where the cuts fall. It
is a judgement.
"""
_MASK_BITS = 32
"""Between two stages, a key begins with this many bits for the number of its liveness mask."""

Field = tuple[int, int, int, int, int, int]
"""The numbers of a field, as in packing.pxd."""


def bit_of(value: int) -> int:
    """A value as a member of a set, as in packing.pxd."""
    return 1 << min(value, 63)


class _Border(NamedTuple):
    """What stands before or after a stage: some wires, their fields, and the words of a key."""

    wires: list[Wire]
    fields: list[Field]
    words: int


class _Use(NamedTuple):
    """A stage that some steps share: which circuit and which of its stages, and the clock at the first.

    ``kinds`` counts those steps by their table of weights.
    """

    later: int
    number: int
    clock: dict[Wire, int]
    future: tuple[int, ...]
    kinds: Counter[int]

    def mean_weights(self, tables: Sequence[Sequence[float]]) -> list[float]:
        total = self.kinds.total()
        rows = ([w * count / total for w in tables[kind]] for kind, count in self.kinds.items())
        columns = zip(*rows, strict=True)
        return [math.fsum(column) if math.isfinite(sum(column)) else 0.0 for column in columns]


class Staging:
    """How the steps are cut and packed, which serves any probabilities near those of ``weights``.

    ``weights`` has a table for the first step, and one for the others. ``signals`` are the signals' fields.
    """

    def __init__(self, layout: StateLayout, weights: Sequence[Sequence[float]]) -> None:
        self.layout = layout
        outputs = layout.circuits[0].outputs
        codes = [len(wire.values) + (n in layout.lazy) for n, wire in enumerate(outputs)]
        self._places, self._words = packed(codes)
        self._flags: dict[Wire, int] = {}
        self.borders: list[list[_Border]] = []
        remembered = dict.fromkeys(layout.memory[: layout.lazy.start], 0)
        for later, circuit in enumerate(layout.circuits):
            odds = {
                wire: weights[later][(at := layout.offsets[wire.source]) : at + len(wire.values)]
                for wire in circuit.numbers
                if wire.source
            }
            segments = layout.segments[1:] if later else layout.segments[:1]
            clock = dict(zip(layout.clock, max(segments, key=lambda s: len(s[0]))[1], strict=True))
            for _ in range(_SETTLING if later else 1):
                values = likeliest_step(circuit.outputs, clock | remembered, odds)
                remembered = {
                    w: values[o] for w, o in zip(remembered, circuit.outputs, strict=False)
                }
            memory = layout.memory if later else layout.memory[layout.lazy.start :]
            crossing = cuts(circuit.outputs, list(values), odds, memory)
            self.borders.append(
                [
                    self._state(circuit, layout.memory) if later else _Border([], [], 1),
                    *(self._cut(circuit, wires, bool(later)) for wires in crossing),
                    self._state(circuit, circuit.outputs),
                ]
            )
        self.signals = self.borders[0][-1].fields[len(layout.memory) :]
        self._masks = Keys((len(codes) + len(self._flags) + 63) // 64)
        self._masks.add_uniform(1)  # The first step's, in which everything matters.
        self._analyses: dict[tuple[int, ...], Liveness] = {}
        self._find_futures()

    def _state(self, circuit: SwitchCircuit, wires: list[Wire]) -> _Border:
        fields = [
            (circuit.numbers[wire], *place, int(n in self.layout.lazy), n)
            for n, (wire, place) in enumerate(zip(wires, self._places, strict=False))
        ]
        return _Border(wires, fields, self._words)

    def _cut(self, circuit: SwitchCircuit, wires: list[Wire], later: bool) -> _Border:
        lazy = [int(wire.source is not None) for wire in wires]
        codes = [len(wire.values) + more for wire, more in zip(wires, lazy, strict=True)]
        places, words = packed(codes, _MASK_BITS)
        flags = [
            len(self._places) + self._flags.setdefault(wire, len(self._flags)) if later else 0
            for wire in wires
        ]
        numbers = [circuit.numbers[wire] for wire in wires]
        rows = zip(numbers, places, lazy, flags, strict=True)
        return _Border(wires, [(n, *place, more, flag) for n, place, more, flag in rows], words)

    def _find_futures(self) -> None:
        """For each setting of the clock: the set of each of its wires' values, from its first use on."""
        self._futures: dict[tuple[int, ...], tuple[int, ...]] = {}
        ahead = (0,) * len(self.layout.clock)
        for _, values in reversed(self.layout.segments[1:]):
            ahead = tuple(own | bit_of(value) for own, value in zip(ahead, values, strict=True))
            self._futures[values] = ahead
        self._whole_future = ahead

    def _analysis(self, future: tuple[int, ...]) -> Liveness:
        if future not in self._analyses:
            circuit, borders = self.layout.circuits[-1], self.borders[-1]
            clock = {
                circuit.numbers[w]: own for w, own in zip(self.layout.clock, future, strict=True)
            }
            if len(self.layout.circuits) == 1:  # No step follows, so nothing is remembered.
                borders, clock = [_Border([], [], 1), _Border([], [], 1)], {}
            self._analyses[future] = Liveness(
                circuit.evaluator,
                Fields(borders[0].fields),
                Fields(borders[-1].fields),
                [circuit.numbers[wire] for wire in self._flags],
                clock,
                (Keys(self._words), self._masks),
            )
        return self._analyses[future]

    def _clock_read(self, later: int, stage: int) -> list[int]:
        before, after = self.borders[later][stage : stage + 2]
        read = set(wires_under(after.wires, set(before.wires).__contains__))
        return [n for n, wire in enumerate(self.layout.clock) if wire in read]

    def _uses(self, kinds: Sequence[int]) -> tuple[list[_Use], list[list[int]]]:
        """The distinct stages, and for each step the positions of its own among them."""
        layout = self.layout
        reads = [
            [self._clock_read(later, n) for n in range(len(own) - 1)]
            for later, own in enumerate(self.borders)
        ]
        positions: dict[object, int] = {}
        uses, by_step = list[_Use](), list[list[int]]()
        for segment, (steps, values) in enumerate(layout.segments):
            later, start = int(segment > 0), steps[0] - layout.time.start
            future, own = self._futures[values] if later else self._whole_future, []
            for n, read in enumerate(reads[later]):
                analysed = n in (0, len(reads[later]) - 1)
                key = later, n, tuple(values[k] for k in read), analysed and future
                own.append(positions.setdefault(key, len(uses)))
                if own[-1] == len(uses):
                    clock = {layout.clock[k]: values[k] for k in read}
                    uses.append(_Use(later, n, clock, future, Counter()))
                uses[own[-1]].kinds.update(kinds[start : start + len(steps)])
            by_step += [own] * len(steps)
        return uses, by_step

    def _expander(
        self, use: _Use, stores: Sequence[Keys], guide: Sequence[float], scratch: Scratch
    ) -> Expander:
        """``stores`` has the keys at each border of the use's circuit."""
        circuit, borders, n = self.layout.circuits[use.later], self.borders[use.later], use.number
        analysis = self._analysis(use.future)
        return Expander(
            circuit.evaluator,
            (stores[n], stores[n + 1], self._masks),
            (Fields(borders[n].fields), Fields(borders[n + 1].fields)),
            (
                analysis if use.later and not n else None,
                analysis if n == len(borders) - 2 else None,
            ),
            [x for wire, value in use.clock.items() for x in (circuit.numbers[wire], value)],
            guide,
            scratch,
        )

    def stages(
        self, tables: Sequence[Sequence[float]], kinds: Sequence[int], trees: ProbabilityTrees
    ) -> tuple[list[list[Stage]], Keys]:
        """Each step's stages, all unexplored, and the set of states between steps.

        Step n has the weights ``tables[kinds[n]]``. A stage is guided by their mean over its steps.
        """
        states, scratch = Keys(self._words), Scratch()
        stores = [
            [states if later else Keys(1), *(Keys(cut.words) for cut in own[1:-1]), states]
            for later, own in enumerate(self.borders)
        ]
        stores[0][0].add_uniform(0)
        uses, by_step = self._uses(kinds)
        made = [
            Stage(self._expander(use, stores[use.later], use.mean_weights(tables), scratch), trees)
            for use in uses
        ]
        return [[made[position] for position in own] for own in by_step], states

    def possible(self) -> list[list[int]]:
        """For each step, a set for each signal that holds every value that it can have then."""
        layout, found = self.layout, list[list[int]]()
        sets: list[int] = []
        for position, (steps, values) in enumerate(layout.segments):
            circuit = layout.circuits[position > 0]
            outputs = [circuit.numbers[wire] for wire in circuit.outputs]
            clock = {
                circuit.numbers[w]: bit_of(v) for w, v in zip(layout.clock, values, strict=True)
            }
            memory = [circuit.numbers[wire] for wire in layout.memory]
            for done, _ in enumerate(steps, 1):
                before = sets
                sets = circuit.evaluator.possible(
                    clock | dict(zip(memory, sets, strict=False)), outputs
                )
                found.append(sets[len(memory) :])
                if sets == before:
                    found += found[-1:] * (len(steps) - done)
                    break
        return found
