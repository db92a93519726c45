"""When a question that has an exact answer for some models is answered by simulation instead."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple, TypeVar

from dfm import results
from dfm.api.base import LoadedModel
from dfm.api.limits import bounded, has_run_out
from dfm.lowering import tops as queries
from dfm.model.errors import LimitError, model_error
from dfm.model.interval import falls_short
from dfm.model.structure import Cone
from dfm.model.wording import argument
from dfm.report import digits

R = TypeVar("R", "results.Probability", "results.Importance")

_NOISE = 0.0125
"""The width of the interval of 100,000 plain histories, over the root of the probability. Bounds that are
closer than that are not improved on by sampling."""
WIDEST = 1.5
"""An estimate replaces proved bounds only if its interval's ends are within this factor, as they are from about
100 hits on. Fewer hits rank nothing, and miss the rare causes that the bounds allow for. A judgement."""


class Sampling(NamedTuple):
    """The arguments that decide it."""

    simulate: bool
    samples: int | None
    exact: bool
    precision: float | None


def exact_or_simulated(
    model: LoadedModel,
    top: str | None,
    asked: Sampling,
    solved: Callable[[], R],
    simulated: Callable[[], R],
) -> R:
    """It simulates if asked to, if a real node rules out the solvers, or if they give no usable value.

    With ``exact`` or a ``precision``, the user has asked for a proof, and gets no estimate in its place.
    Nor does an estimate from few hits take the place of proved bounds.
    """

    def because(reason: str) -> R:
        own: R = simulated()
        return own._replace(notes=(f"this was simulated, because {reason}", *own.notes))

    if asked.exact or asked.precision is not None:
        proof = argument("exact", True) if asked.exact else argument("precision")
        if asked.simulate or asked.samples:
            rival = argument("simulate", True) if asked.simulate else argument("samples")
            raise model_error(
                f"{proof} asks for a proof and {rival} is for an estimate, so give only one"
            )
        return solved()
    if asked.simulate:
        return simulated()
    with bounded():
        query = queries.lower(*model._asked(top))
    if reals := Cone(query.model.nodes, [query.top, query.given]).sampled_reals():
        named = [name for name in reals if name and not query.model.nodes[name].hidden]
        example = f", such as '{min(named, key=len)}'" if named else ""
        return because(f"it depends on random real numbers{example}")
    try:
        result: R = solved()
    except LimitError as error:
        if has_run_out(error):
            raise
        return because("the model is too big to solve within the default limit on work")
    low, high = result.bounds or (0.0, 0.0)
    if falls_short(result.gap, None) and high - low > _NOISE * math.sqrt(high):
        below, above = digits.outward((low, high), 3)
        try:
            other = because(f"the probability could only be proved to lie from {below} to {above}")
        except LimitError:
            return result
        if not other.interval:
            return result
        least, most = other.interval
        if most - least < high - low and most <= WIDEST * least:
            return other
        below, above = digits.outward(other.interval, 3)
        note = (
            f"the proved bounds are kept, because simulation gave only the 95 % interval {below} to "
            f"{above}; {argument('simulate', True)} with a larger {argument('samples')} narrows that"
        )
        return result._replace(notes=(*result.notes, note))
    if asked.samples:
        note = f"nothing was simulated, so {argument('samples')} had no effect; see {argument('simulate', True)}"
        result = result._replace(notes=(*result.notes, note))
    return result
