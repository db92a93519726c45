"""An uncertainty run, here or in parts on a cluster."""

from __future__ import annotations

from collections.abc import Mapping
from itertools import pairwise

from dfm.analyses.spread import spread
from dfm.analyses.uncertainty import sampled_values
from dfm.api.base import Base, Progress
from dfm.api.recipe import Recipe, spelled
from dfm.engines import cluster
from dfm.engines.quantify import Solution
from dfm.model.files import carrying
from dfm.results import Spread

Draws = tuple[int, int]
"""The number of samples, and the seed."""


def _values(
    model: Base,
    top: str | None,
    solution: Solution,
    draws: Draws,
    part: range,
    progress: Progress | None,
) -> tuple[list[float], str]:
    def recompile(values: Mapping[str, float]) -> float | None:
        recipe = model._recipe._replace(settings={**model._recipe.settings, **spelled(values)})
        with carrying(model._contents):
            other = Base(recipe)
        return other._quantified(*other._asked(top), False).probability()

    return sampled_values(solution, *draws, part, recompile, progress)


def _remote(
    recipe: Recipe, files: dict[str, bytes], top: str | None, draws: Draws, part: range
) -> tuple[list[float], str]:
    with carrying(files):
        model = Base(recipe)
    return _values(model, top, model._solve(top), draws, part, None)


def spread_of(
    model: Base, top: str | None, solution: Solution, draws: Draws, progress: Progress | None
) -> tuple[Spread, str]:
    """The spread of a top event's probability, and a note on the method."""
    if cluster.CLIENT.get() is None:
        parts = [_values(model, top, solution, draws, range(draws[0]), progress)]
    else:
        count = min(draws[0], 4 * cluster.slots())
        cuts = pairwise(draws[0] * n // count for n in range(count + 1))
        jobs = [(model._recipe, model._contents, top, draws, range(*cut)) for cut in cuts]
        parts = cluster.each(_remote, jobs, progress)
    return spread([value for values, _ in parts for value in values], solution.query.name), parts[
        0
    ][1]
