"""The questions that a report asks of a study. One that is too big for an exact answer is sampled."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from functools import partial
from typing import TypeVar

from dfm.api.arguments import ValueSet
from dfm.api.limits import has_run_out
from dfm.api.questions import Questions
from dfm.model.blocks import Edge, PropagationBlock, SurvivabilityBlock
from dfm.model.errors import LimitError, ModelError
from dfm.model.expr import parameters_in
from dfm.model.files import decode
from dfm.report.html import propagation_findings, propagation_results, survivability_results
from dfm.report.html.study_parts import StudyReport
from dfm.results.record import Result
from dfm.studies.propagation import initiators

_MOST_ITERATIONS, _FEWEST_ITERATIONS, _MOST_DRAWS = 50_000, 1_000, 300_000_000
"""A survivability study gets the iterations of Joyner's paper, or as many as take a few seconds. Each draws
every event for every option and time. With fewer than the fewest, an option could seem clearly ahead by chance."""
R = TypeVar("R", bound=Result)


def study(model: Questions, position: int, samples: int, seed: int) -> StudyReport:
    """The conclusion and the section on the model's block at that position."""
    block, key = model._core.blocks[position], f"study-{position}"
    if isinstance(block, PropagationBlock):
        return propagation_results.report(_propagation(model, block, samples, seed), key)
    return _survivability(model, block, samples, seed, key)


def _answer(*ways: Callable[[], R]) -> R | str:
    """The result of the first way that is within the limit on work, or why there is none."""
    for way in ways:
        try:
            return way()
        except LimitError as error:
            if has_run_out(error):
                raise
            reason = str(error)
        except ModelError as error:
            return error.errors[0].message
    return reason


def _survivability(
    model: Questions, block: SurvivabilityBlock, samples: int, seed: int, key: str
) -> StudyReport:
    draws = len(block.events) * len(block.options) * (len(block.times) + 1)
    count = max(_FEWEST_ITERATIONS, min(samples, _MOST_ITERATIONS, _MOST_DRAWS // max(1, draws)))
    ask = partial(model.survivability, seed=seed, block=block.name)
    by_event = _answer(partial(ask, samples=count, by="event"), partial(ask, by="event"))
    has_zones = len(block.zones) > 1 and block.egress is not None
    by_zone = _answer(partial(ask, by="zone")) if has_zones else None
    return survivability_results.report(block, by_event, by_zone, key)


def _propagation(
    model: Questions, block: PropagationBlock, samples: int, seed: int
) -> propagation_findings.Findings:
    """The warning time is that of the detectors, or else the one that ``risk`` takes by default."""

    def solved(question: Callable[..., R], **arguments: object) -> R | str:
        exact = partial(question, seed=seed, block=block.name, **arguments)

        def sampled() -> R:
            result = exact(samples=samples)
            note = f"this is too big for an exact answer, so each case has {samples:,} Monte Carlo runs"
            noted: R = result._replace(notes=(note, *vars(result)["notes"]))
            return noted

        return _answer(exact, sampled)

    detected = bool(block.detectors)
    values: ValueSet | None = "base" if block.values else None
    risk = solved(model.risk, detected=detected)
    has_ranges = any(
        chance.const is None or chance.const != edge.chances[phase, values].const
        for edge in block.edges
        for (phase, _), chance in edge.chances.items()
        if values
    )
    swings = abortability = by_warning = losses = None
    if has_ranges and not isinstance(risk, str):
        swings = solved(model.risk, detected=detected, edges=True, values=values)
    if block.losses:
        waits = {wait for table in block.losses for wait in table.warnings}
        fixed = [] if detected else [max(0.0, *(table.warnings[0] for table in block.losses))]
        abortability = solved(model.abortability, detected=detected, warnings=fixed)
        if waits != set(fixed) and not isinstance(abortability, str):
            by_warning = solved(model.abortability, values=values)
        losses = _answer(partial(model.losses, by="explosion", block=block.name))
    return propagation_findings.Findings(
        block,
        risk,
        swings,
        solved(model.propagate),
        abortability,
        by_warning,
        losses,
        [
            (name, phase)
            for name in block.initiators
            for phase in block.phases or (None,)
            if initiators.can_occur(block, name, phase)
        ],
        {edge.name: _source(model, edge) for edge in block.edges if _is_formula(edge)},
        tuple(_remarks(model, block)),
    )


def _is_formula(edge: Edge) -> bool:
    chances = list(edge.chances.values())
    return any(own.const is None for own in chances) or bool(parameters_in(chances))


def _source(model: Questions, edge: Edge) -> str:
    """The lines on which an edge is written."""
    place = edge.place
    if not place.end or place.end[0] == place.line:
        return place.text.strip()
    data = model._contents.get(place.file)
    text = decode(data, place.file) if data else model._recipe.text or ""
    return "\n".join(map(str.strip, re.split(r"\r\n?|\n", text)[place.line - 1 : place.end[0]]))


def _remarks(model: Questions, block: PropagationBlock) -> Iterator[str]:
    core = model._core
    if forced := sorted(name for name in core.forced if name.startswith(block.node(""))):
        yield f"the results have {', '.join(forced)} forced, whatever the inputs say"
    if uncertain := [name for name, own in core.parameters.items() if own.distribution]:
        yield f"these figures take the uncertain parameters at their point values: {', '.join(uncertain)}"
