"""The probabilities of many top events of one step, such as the sequences of an event tree, from one circuit.

Method: the top events are the observed tests of one query. So the gates that they share are encoded once, and
are built once, in a shared decision diagram.

Invariant: a top event that this leaves out is solved by itself. So this changes how long an answer takes, and
never whether there is one.
"""

from __future__ import annotations

from collections.abc import Sequence

from dfm.engines.quantifier.probability import WHY_ZERO
from dfm.lowering import tops as queries
from dfm.model.core import Core, Top
from dfm.model.errors import ModelError
from dfm.model.expr import TRUE
from dfm.results.probability import Probability
from dfm.runtime.work import TooBigError, affordable, effort
from dfm.solvers import portfolio
from dfm.solvers.problem import HASTY, Need

_SHARE = 1 / 10
"""The part of one question's work that the attempt gets. One variable order may not suit all the top events, and
then this is lost. It is a judgement."""


def probabilities(model: Core, tops: Sequence[Top]) -> dict[str, Probability]:
    """Those that could be had together, by name."""
    if len(model.time.steps) > 1 or model.rules or model.checks or model.blocks:
        return {}
    tops = [top for top in tops if top.given is TRUE]
    if len(tops) < 2:
        return {}
    events = [queries.at_the_only_step(top.event) for top in tops]
    query = queries.observing(model, queries.anything(), [[event] for event in events])
    try:
        with effort(affordable() * _SHARE):
            solution = portfolio.solve(query, Need.MARGINALS | Need.REACHABILITY, HASTY, "bdd")
            columns, firsts = solution.marginals(), solution.first_steps()
    except (TooBigError, ModelError):
        return {}
    found = {}
    for top, column, first in zip(tops, columns, firsts, strict=True):
        if isinstance(value := column.values[0], float) and value < 1:
            found[top.name] = Probability(
                top=top.name,
                probability=value,
                method=solution.method,
                bounds=(value, value),
                notes=() if value else (WHY_ZERO[first is not None],),
            )
    return found
