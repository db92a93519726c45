"""The probabilities of the basic variables, step by step."""

from __future__ import annotations

import math
from bisect import bisect_right
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any

from dfm.model.arithmetic import SUM_TOLERANCE
from dfm.model.core import Core
from dfm.model.errors import Diagnostic, ModelError
from dfm.model.expr import Draw, Expr, Marked, Param, Source, contents, is_static, walk
from dfm.model.operators import Op
from dfm.model.structure import Cone
from dfm.model.timeline import timeline

Probabilities = dict[Source, tuple[Any, ...]]
"""Each source's probabilities, by state."""


def complaint(source: Source, weights: Sequence[float]) -> str:
    """Why these are not the probabilities of a distribution; empty if they are."""
    written = list(zip(source.states, weights, source.weights or (), strict=True))
    plain = [
        (s, w)
        for s, w, e in written
        if e.op is not Op.REST and not (isinstance(e, Marked) and e.role != "rescaled")
    ]
    for state, weight in plain:
        if not 0 <= weight <= 1:
            value = "not a number" if math.isnan(weight) else f"{weight:.10g}, outside 0..1"
            return f"the probability of '{state}' is {value}"
    if (total := math.fsum(weight for _, weight in plain)) > 1 + SUM_TOLERANCE:
        return f"the probabilities add up to {total:.10g}, not 1"
    if not all(0 <= weight < math.inf for weight in weights):
        if any(isinstance(e, Marked) and e.role == "life" for _, _, e in written):
            return "an age or a rate is negative, or a lifetime has an argument that it cannot have"
        return "a rate is negative, or not a number"
    if not abs(math.fsum(weights) - 1) <= SUM_TOLERANCE:
        return f"the probabilities add up to {math.fsum(weights):.10g}, not 1"
    return ""


def questions(weights: Sequence[float]) -> list[tuple[float, float]]:
    """The chances of no and of yes, if each off-nominal state is asked about in turn until a yes."""
    rest, chances = weights[0], []
    for weight in reversed(weights[1:]):
        whole = rest + weight
        chances.append((rest / whole, weight / whole) if weight else (1.0, 0.0))
        rest = whole
    return chances[::-1]


class Chances:
    """The probabilities of some sources, as formulas in the parameters, for each run of steps.

    ``tables[kind_at(step)]`` holds them at the parameters' own values. ``order`` has the formulas' parts.
    """

    def __init__(self, model: Core, sources: Iterable[Source]) -> None:
        self.sources = [source for source in sources if source.weights is not None]
        roots = [weight for source in self.sources for weight in source.weights or ()]
        tunable: set[Expr] = set()
        for expr in walk(roots):
            if isinstance(expr, Param) or not tunable.isdisjoint(expr.args):
                tunable.add(expr)
        self.order = walk(roots, lambda expr: expr not in tunable)
        self._tunable = tunable
        self._inputs = [e for e in self.order if e not in tunable and e.const is None]
        kinds: dict[tuple[float, ...], int] = {}
        self.segments = timeline(model.nodes, model.time, self._inputs)
        self.kinds = [kinds.setdefault(segment.values, len(kinds)) for segment in self.segments]
        self._firsts = [segment.first for segment in self.segments]
        self._clock_values = list(kinds)
        self.tables = self.with_values({})

    def kind_at(self, step: int) -> int:
        """The position of the table that holds at ``step``."""
        return self.kinds[bisect_right(self._firsts, step) - 1]

    def parameters(self) -> list[str]:
        """The names of the parameters that these probabilities read."""
        return list(dict.fromkeys(e.name for e in self.order if isinstance(e, Param)))

    def with_values(
        self,
        parameters: Mapping[str, Any],
        operate: Callable[[Expr, Sequence[Any]], Any] = Expr.compute,
    ) -> list[Probabilities]:
        """The tables with other values of some parameters, in any arithmetic."""
        return [
            {s: tuple([values[w] for w in s.weights or ()]) for s in self.sources}
            for values in self.evaluations(parameters, operate)
        ]

    def evaluations(
        self,
        parameters: Mapping[str, Any],
        operate: Callable[[Expr, Sequence[Any]], Any] = Expr.compute,
    ) -> Iterator[dict[Expr, Any]]:
        """For each table, the value of every expression of ``order``."""
        for row in self._clock_values:
            values: dict[Expr, Any] = dict(zip(self._inputs, row, strict=True))
            for expr in self.order:
                if isinstance(expr, Param) and expr.name in parameters:
                    values[expr] = parameters[expr.name]
                elif expr in self._tunable and (parameters or expr.const is None):
                    values[expr] = operate(expr, [values[a] for a in expr.args])
                elif expr.const is not None:
                    values[expr] = expr.const
            yield values


def drawn_steps(model: Core, cone: Cone) -> dict[Source, range]:
    """The steps at which each source of the cone is drawn."""
    start, end = model.time.start, model.time.end
    steps: dict[Source, range] = {}
    for node in cone.nodes.values():
        later = range(start + (node.initial is not None), end + 1)
        for root, span in ((node.value, later), (node.initial, range(start, start + 1))):
            if root is not None:
                steps.update(
                    {e.source: span for e in contents([root], is_static) if isinstance(e, Draw)}
                )
    return steps


def check_tables(
    chances: Chances,
    tables: Sequence[Probabilities],
    steps: Mapping[Source, range],
    context: str = "",
) -> None:
    """Raise if a source has no proper distribution at a step at which it is drawn."""
    errors: dict[Source, Diagnostic] = {}
    for segment, kind in zip(chances.segments, chances.kinds, strict=True):
        for source, weights in tables[kind].items():
            if segment.first in steps[source] and source not in errors:
                if min(weights) >= 0 and abs(sum(weights) - 1) < SUM_TOLERANCE / 2:
                    continue
                if text := complaint(source, weights):
                    timed = any(weight.const is None for weight in source.weights or ())
                    text += f" when {source.when}" if source.when else ""
                    text += f" at step {segment.first}" if timed else ""
                    errors[source] = Diagnostic(f"{source.node}: {text}{context}", source.place)
    if errors:
        raise ModelError(errors.values())
