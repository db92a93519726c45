"""Decision tables from Python functions."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable, Mapping

from dfm import results
from dfm.api.arguments import (
    FilePath,
    Progress,
    Spread,
    require_choice,
    require_whole,
    whole_counts,
)
from dfm.model.errors import model_error
from dfm.tabulation import cells, discretisation, evaluation, notes, sampling, writing

_SAMPLES = 256
"""The default. It finds a share of about 1 %, and cuts a box evenly along 1, 2, 4 or 8 inputs."""


@whole_counts
def tabulate(
    function: Callable[..., object],
    inputs: Mapping[str, Iterable[object]],
    output: Mapping[str, Iterable[object]],
    file: FilePath | None = None,
    *,
    samples: int | None = None,
    seed: int = 0,
    stochastic: bool = False,
    spread: Spread = "neutral",
    max_calls: int = 10_000_000,
    progress: Progress | None = None,
) -> results.Tabulation:
    """Make a decision table by calling ``function`` for every combination of the inputs' states.

    ``inputs`` gives each input's states by its name, and ``output`` does so for one node. States are a
    list of names, whole numbers or truth values, or a dict that gives each a number or an interval
    ``(low, high)``. The function gets one argument for each input, in their order. It returns a state,
    a number that a state holds, or "impossible". The table is also written to ``file``, if that is given,
    whose name ends in .csv, .xlsx or .dfm.

    - ``samples`` is the number of calls for a combination that has an interval. The default is 256.
    - ``stochastic`` says that the function is random, so that every combination is sampled. If it has a
      parameter ``rng``, that gets a NumPy generator which ``seed`` fixes.
    - ``spread`` says how several outcomes of one combination are written: as a "neutral" distribution,
      as one in which each but the likeliest is a "failure", or as a free "choice" without probabilities.
    - ``max_calls`` limits the calls. A table that needs more raises ``LimitError`` before the first.
    - ``progress`` is called with the number of calls that are done, and their total.
    """
    require_whole("samples", samples, 1, sampling.MAX_SAMPLES)
    for name, count, least in (("seed", seed, 0), ("max_calls", max_calls, 1)):
        if count is None:
            raise TypeError(f"{name} must be a whole number, not None")
        require_whole(name, count, least)
    require_choice("spread", spread, Spread)
    columns, target = _nodes(inputs, output)
    is_sampled = stochastic or any(own.has_intervals for own in columns)
    if samples is not None and samples > 1 and not is_sampled:
        raise model_error(
            "`samples` has nothing to sample, because no input has an interval",
            hint="if the function is random, pass stochastic=True",
        )
    if file is not None:
        writing.require_savable(os.fspath(file))
    request = evaluation.Request(
        samples or _SAMPLES, seed, bool(stochastic), spread == "choice", max_calls
    )
    run = evaluation.Evaluation(function, columns, target, request, progress)
    titles = (*inputs, f"next {target.node}" if target.node in inputs else target.node)
    table = results.Tabulation(
        output=target.node,
        columns=titles,
        rows=cells.rows_of(run, spread),
        states=dict(zip(titles, map(cells.legend, [*columns, target]), strict=True)),
        combinations=run.combinations,
        calls=run.calls,
        samples=request.samples if is_sampled else None,
        seed=seed if is_sampled else None,
        missable=notes.missable(request.samples) if is_sampled else 0.0,
        notes=tuple(notes.notes_of(run)),
    )
    if file is not None:
        writing.write(table, os.fspath(file))
    return table


def _nodes(
    inputs: Mapping[str, object], output: Mapping[str, object]
) -> tuple[list[discretisation.Discretisation], discretisation.Discretisation]:
    """The inputs and the output, checked."""
    for name, given in (("inputs", inputs), ("output", output)):
        if not isinstance(given, Mapping):
            example = '{"Valve": ["shut", "open"]}'
            raise TypeError(f"{name} must be a dict of states by node, such as {example}")
    if not inputs:
        raise model_error("a table needs at least one input")
    if len(output) != 1:
        raise model_error(
            f"a table has one output, and this has {len(output)}",
            hint='name the node, as in {"Level": states}, and make a table for each node',
        )
    columns = [discretisation.Discretisation(*own) for own in inputs.items()]
    target = discretisation.Discretisation(*next(iter(output.items())))
    target.require_unambiguous()
    for own in columns:
        own.require_bounded()
        if own.is_same_node(target) and (odd := sorted({*own.names} ^ {*target.names})):
            side = "an input" if odd[0] in own.names else "the output"
            raise model_error(f"{target.node} has the state '{odd[0]}' only as {side}")
    return columns, target
