"""Failure modes and effects: each fault, or each pair, in the histories in which no other strikes.

This is failure modes and effects analysis (FMEA) by fault injection. The effects are those of the one
history in which all else is nominal. That history also settles a top event that reads no neutral draw,
repair or free variable. The others go to ``engines.inductive.consequences``, which leaves those open.

Invariant: a row's probability is that of its faults alone, and the row says nothing about histories
with further faults.
"""

from __future__ import annotations

import itertools
import math
from collections import deque
from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from dfm.engines.inductive import consequences
from dfm.engines.inductive.histories import Histories, Value
from dfm.engines.naming import literals
from dfm.lowering.few_faults import faults_of, is_open
from dfm.lowering.tops import anything, lower_many
from dfm.model.chance import Chances, drawn_steps
from dfm.model.core import Assignment, Core, Node, Top
from dfm.model.errors import LimitError, Place, model_error
from dfm.model.expr import TRUE, Expr, Ref, all_of
from dfm.model.structure import Cone, references
from dfm.model.wording import argument, operation
from dfm.results.fmea import Effect, FailureMode, Fmea
from dfm.results.folding import fmea_shape, leading

MAX_ROWS = 200_000
"""The most faults or pairs that are tried. Each is held in memory and run through the whole
mission. It is a judgement.
"""
_NOMINAL = (
    "each row has just its faults; effects are the differences from the history without faults, with "
    "every other draw and free input nominal in both"
)
_OPEN = (
    "neutral draws, repairs and free inputs are no faults, and may have any outcome where a row says "
    "what it can cause"
)


class _Row(NamedTuple):
    """``chances`` has the top events that the faults can cause."""

    faults: Assignment
    chances: dict[str, float | None]
    probability: float
    allowed: bool

    def rank(self) -> tuple[bool, int, float, float]:
        surest = max((chance or 0 for chance in self.chances.values()), default=0)
        return not self.chances, len(self.faults), -self.probability, -float(f"{surest:.10e}")


def fmea(
    model: Core,
    order: int,
    on: Sequence[str],
    at: int | None,
    limit: int | None,
    watched: Sequence[str] = (),
) -> Fmea:
    """Those that can cause a top event come first, and then the likelier ones."""
    whole = Cone(model.nodes, map(Ref, model.nodes))
    sampled = whole.fed_by(whole.sampled_reals())
    tops = [
        top._replace(event=all_of([top.event, top.given]))
        for top in model.tops.values()
        if not Cone(model.nodes, [top.event, top.given]).sampled_reals()
    ]
    nodes = [n for n in model.nodes.values() if n.states and not n.hidden and n.name not in sampled]
    if unseen := sorted(set(watched) - {node.name for node in nodes}):
        raise model_error(
            f"'{unseen[0]}' is real, or a real node feeds it, so no effect on it can be listed",
            Place(argument("effects")),
        )
    query, running = lower_many(model, anything(), tops)
    cone = Cone(query.model.nodes, [*(Ref(node.name) for node in nodes), query.given, *running])
    if cone.sampled_reals():
        raise model_error(
            "a rule reads a real node, so no history is nominal",
            hint=f"use {operation('simulate')}",
        )
    cases, chances = _cases(model, cone, order, on, at), Chances(model, cone.sources)
    histories = Histories(query.model, cone)
    (allowed, *usual), *endings = _endings(histories, [{}, *cases], len(nodes))
    usual = [held and allowed for held in usual]
    found = [
        _Row(
            case,
            {t.name: 1.0 for t, now, old in zip(tops, held, usual, strict=True) if now and not old},
            math.prod(chances.tables[chances.kind_at(t)][s][n] for (s, t), n in case.items()),
            allowed,
        )
        for case, (allowed, *held) in zip(cases, endings, strict=True)
    ]
    found, notes = _left_open(model, tops, usual, found)
    found.sort(key=_Row.rank)
    shapes = (fmea_shape(literals(model, row.faults), row.chances) for row in found)
    listed = [found[n] for n in leading(shapes, limit)]
    if watched:
        nodes = [node for node in nodes if node.name in watched]
        histories = Histories(query.model, Cone(query.model.nodes, [Ref(n.name) for n in nodes]))
    effects = _effects(histories, [row.faults for row in listed], nodes)
    modes = [
        FailureMode(
            faults=literals(model, row.faults),
            probability=row.probability,
            tops=tuple(row.chances),
            effects=own,
            chances=row.chances,
        )
        for row, own in zip(listed, effects, strict=True)
    ]
    notes = [*_idle(cone, on), _NOMINAL, *notes]
    notes += ["faults that would break a rule are left out"] * bool(model.rules)
    notes += ["real nodes, and what they feed, are left out"] * bool(sampled)
    notes += [f"only the effects on the {argument('effects')} nodes are listed"] * bool(watched)
    notes += [
        f"{t.name} is given {t.condition}, so a fault causes it only if that holds too, and its chance includes that of the condition"
        for t in tops
        if t.condition and not (t.initiator and t.given is TRUE)
    ]
    notes += [
        "the chance of a top event that follows an initiator is given that, and is no frequency"
    ] * any(t.initiator for t in tops)
    if len(modes) < len(found):
        notes.append(
            f"{'the first ' * (len(modes) == limit)}{len(modes):,} of {len(found):,} are listed; see {argument('limit')} and {argument('limit', None)}"
        )
    return Fmea(
        count=len(found),
        modes=tuple(modes),
        notes=tuple(notes),
        watched=tuple(watched),
        outputs=frozenset(ref.node for ref in references(top.event for top in tops)),
    )


def _idle(cone: Cone, on: Sequence[str]) -> list[str]:
    """A note on the chosen nodes that cannot fail."""
    failing = {source.node for source in cone.sources if faults_of(source)}
    idle = ", ".join(name for name in on if name not in failing)
    note = f"{argument('on')} chooses the nodes that fail, and these have no fault of their own: {idle}"
    return [note] if idle else []


def _left_open(
    model: Core, tops: Sequence[Top], usual: Sequence[bool], rows: list[_Row]
) -> tuple[list[_Row], list[str]]:
    """The rows that can keep the rules, with all that they can cause; and notes on that.

    They come with what holds if all else is nominal, and ``usual`` says which tops then need no fault.
    """

    def reads_open(event: Expr) -> bool:
        return any(map(is_open, Cone(model.nodes, [event, *model.rules]).sources))

    engine, notes = consequences.Consequences(model), []
    if reads_open(TRUE):
        verdicts = engine.verdicts(TRUE, [row.faults for row in rows])
        kept = [row.allowed or not v or v.allowed for row, v in zip(rows, verdicts, strict=True)]
        rows = list(itertools.compress(rows, kept))
        if broken := sum(not row.allowed for row in rows):
            notes.append(
                f"in {broken:,} of the rows, the history that gives the effects breaks a rule"
                + ", and it was too much work to tell whether all others do" * (None in verdicts)
            )
        rows = [row if row.allowed else row._replace(chances={}) for row in rows]
    else:
        rows = [row for row in rows if row.allowed]
    opened = [top.name for top in tops if reads_open(top.event)]
    causes: list[dict[str, float | None]] = [{} for _ in rows]
    for top, needs_no_fault in zip(tops, usual, strict=True):
        is_opened, unsettled = top.name in opened, dict[str, None]()
        verdicts = [None] * len(rows)
        if is_opened:
            verdicts = engine.verdicts(top.event, [row.faults for row in rows])
        for row, own, verdict in zip(rows, causes, verdicts, strict=True):
            if verdict and verdict.causes:
                own[top.name] = verdict.chance
            elif not verdict and top.name in row.chances:
                own[top.name] = None if is_opened else 1.0
            if is_opened and not verdict:
                unsettled |= dict.fromkeys(source.node for source, _ in row.faults)
        if needs_no_fault or top.event in engine.unprovoked:
            notes.append(
                f"{top.name} can happen with nothing broken, so a fault causes it only where it would not"
                if is_opened
                else f"{top.name} happens with nothing broken"
            )
        notes += [_unsettled(top.name, list(unsettled))] if unsettled else []
    rows = [row._replace(chances=own) for row, own in zip(rows, causes, strict=True)]
    return rows, [_OPEN] * bool(opened) + notes


def _unsettled(top: str, nodes: Sequence[str]) -> str:
    listed = ", ".join(nodes[:20]) + f" and {len(nodes) - 20:,} more" * (len(nodes) > 20)
    return (
        f"it was too much work to find all that can cause {top}: a row may lack it, or its probability, if it "
        f"has a fault of {listed}; try fewer faults with {argument('on')}, or more work with {argument('timeout')}"
    )


def _cases(
    model: Core, cone: Cone, order: int, on: Sequence[str], at: int | None
) -> list[Assignment]:
    if at is not None and at not in model.time.steps:
        raise model_error(f"step {at} is outside the steps {model.time.start}..{model.time.end}")
    spans = {
        source: steps if at is None or len(steps) == 1 else [at] * (at in steps)
        for source, steps in drawn_steps(model, cone).items()
        if faults_of(source) and (not on or source.node in on)
    }
    count = sum(len(steps) * len(faults_of(source)) for source, steps in spans.items())
    if math.comb(count + 1, order) > MAX_ROWS:
        raise LimitError(
            f"{count:,} faults make over {MAX_ROWS:,} rows; choose with {argument('on')} and {argument('at')}, "
            f"or list the failures that matter with {operation('implicants')} and {argument('kind', 'faults')}"
        )
    singles = [
        ((source, step), state)
        for source, steps in spans.items()
        for step in steps
        for state in faults_of(source)
    ]
    return [
        case
        for size in range(1, order + 1)
        for case in map(dict, itertools.combinations(singles, size))
        if len(case) == size
    ]


def _endings(histories: Histories, cases: list[Assignment], skipped: int) -> list[list[bool]]:
    """For each case, whether each root after the first few holds at the last step."""
    found = np.zeros((len(histories.roots) - skipped, len(cases)), bool)
    for batch in histories.batches(cases):
        ((_, last),) = deque(histories.run([cases[n] for n in batch]), maxlen=1)
        for held, value in zip(found, last[skipped:], strict=True):
            held[batch] = value
    return list(found.T.tolist())


def _effects(
    histories: Histories, cases: list[Assignment], nodes: list[Node]
) -> list[tuple[Effect, ...]]:
    """For each case, its differences from the nominal history."""

    @cache
    def effect(start: int, column: int, end: int, value: float) -> Effect:
        node = nodes[column]
        return Effect(node=node.name, state=node.state_of(value), start=start, end=end)

    found: list[tuple[Effect, ...]] = [()] * len(cases)
    for batch in histories.batches(cases):
        spans: list[list[tuple[int, int, int, float]]] = [[] for _ in range(len(batch) + 1)]
        odd = np.full((len(nodes), len(spans)), np.inf)  # A state, where it is not the nominal one.
        since = np.zeros(odd.shape, np.int64)
        closing: list[Value] = [0.0] * len(nodes)
        steps = histories.run([{}, *(cases[n] for n in batch)])
        for step, row in itertools.chain(steps, [(histories.time.end + 1, closing)]):
            now = np.full(odd.shape, np.inf)
            for column, value in enumerate(row[: len(nodes)]):
                if isinstance(value, np.ndarray):
                    now[column] = np.where(value == value[0], np.inf, value)
            ended = np.nonzero((changed := now != odd) & (odd != np.inf))
            parts = (part.tolist() for part in (*ended, since[ended], odd[ended]))
            for column, number, start, state in zip(*parts, strict=True):
                spans[number].append((start, column, step - 1, state))
            odd, since[changed] = now, step
        for number, own in zip(batch, spans[1:], strict=True):
            found[number] = tuple(itertools.starmap(effect, sorted(own)))
    return found
