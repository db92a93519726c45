"""Distributions over a node's states."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import NamedTuple

from dfm.language import calls
from dfm.language.context import Context
from dfm.language.outcomes import Outcome, Site, outcome
from dfm.language.resolver import Resolver
from dfm.language.syntax import (
    Categorical,
    Chance,
    Expression,
    Life,
    NodeStatement,
    Rate,
    State,
    is_word,
)
from dfm.language.tasks import Task, gather
from dfm.language.typed import Typed, expect_power
from dfm.lowering import lifetimes
from dfm.lowering.draws import Weight, draw, free_draw, picked
from dfm.lowering.guards import require_defined
from dfm.model.core import BOOLEAN, Distribution, Time
from dfm.model.errors import Diagnostic, Place, model_error
from dfm.model.expr import Const, Draw, Expr, at_step, choose, from_step
from dfm.model.structure import references

_UNBORN = 1e-4
"""The part of a lifetime distribution below 0 from which a warning says that it is left out. It is a
judgement, which lets a normal life pass whose mean is four standard deviations."""


class Choice(NamedTuple):
    """A draw among outcomes. It has their ``values`` unless all are states, and their ``weights`` unless it is free."""

    drawn: Draw
    values: list[Expr] | None
    weights: Mapping[str, Weight] | None

    @property
    def expr(self) -> Expr:
        """The node's value."""
        return picked(self.drawn, self.values) if self.values else self.drawn

    def in_row(self, number: int, place: Place) -> Choice:
        """The same distribution as another basic variable, which belongs to a table's row."""
        return Choice(Draw(self.drawn.source.in_row(number, place)), self.values, self.weights)


def _weight(
    resolver: Resolver, syntax: Expression | Rate | Life, context: Context, site: Site
) -> Task[Weight]:
    place = context.scope.place(syntax)
    if isinstance(syntax, Life):
        return (yield from _life(resolver, syntax, context, site))
    if is_word(syntax, "rest"):
        if names_rest(resolver, context):
            hint = "write `rest` in backticks for the parameter, or rename it"
            raise model_error(
                "`rest` is ambiguous here, because a parameter has that name", place, hint
            )
        return Weight("rest", None)
    is_rate = isinstance(syntax, Rate)
    value: Typed = yield resolver.value(
        syntax.value if isinstance(syntax, Rate) else syntax, context
    )
    require_defined(value.expr, place)
    if not is_rate:
        hint = "put `rate` before it" if value.unit and value.unit.power == -1 else ""
        return Weight("probability", expect_power(value, 0, "a probability", place, hint))
    time: Time = yield resolver.time()
    hint = (
        "give it a unit, such as /h"
        if time.unit.power
        else "give `time` a step, such as `step 1 h`"
    )
    expect_power(value, -time.unit.power, "with these steps, a rate", place, hint)
    if (value.expr.const or 0) < 0:
        raise model_error("a rate cannot be negative", place)
    if site.at_first_step:
        message = f"'{site.node}' draws a rate at the first step, before any time has passed"
        hint = (
            "a `once` node draws it for one step's length only"
            if site.once
            else "give it an `initial`"
        )
        resolver.names.warnings.append(Diagnostic(message, place, hint))
    return Weight("rate", value.expr)


def names_rest(resolver: Resolver, context: Context) -> bool:
    """Whether a parameter is called `rest`."""
    return resolver.lookup("rest", context._replace(constant="a probability")) is not None


def _life(resolver: Resolver, syntax: Life, context: Context, site: Site) -> Task[Weight]:
    """No time has passed at the first step, so no life ends there."""
    place = context.scope.place(syntax)
    time: Time = yield resolver.time()
    if site.once or site.is_initial or time.start == time.end:
        hint = "write it in a transition, or in a `~` node without `once`, of a model with a `time`"
        raise model_error("`life` is the chance of failing between two steps", place, hint)
    life, point = yield calls.distribution(resolver, syntax.call, context._replace(random=True))
    hint = (
        "give its scale, mean or bounds a unit, such as h"
        if time.unit.power
        else "give `time` a step, such as `step 1 h`"
    )
    if time.unit.power and "mu" in dict(life.named):
        hint = "mu has no unit, so write lognormal(median = exp(mu) * 1 h, sigma = ...)"
    expect_power(point, time.unit.power, "with these steps, a lifetime", place, hint)
    _check_life(resolver, life, place)
    age = None
    if syntax.age is not None:
        value: Typed = yield resolver.value(syntax.age, context)
        where = context.scope.place(syntax.age)
        hint = "multiply a number of steps by dt" if time.unit.power else hint
        age = expect_power(value, time.unit.power, "with these steps, an age", where, hint)
        require_defined(age, where)
        if (age.const or 0) < 0:
            raise model_error("an age cannot be negative", where)
        if life.name != "exponential" and (doubt := _doubt_of_age(resolver, age, time)):
            resolver.names.warnings.append(Diagnostic(doubt[0], where, doubt[1]))
    exposure = lifetimes.exposure(life, age, time)
    if site.at_first_step:
        exposure = choose(from_step(time.start + 1), exposure, Const(0))
    return Weight("life", exposure)


def _doubt_of_age(resolver: Resolver, age: Expr, time: Time) -> tuple[str, str] | None:
    """A warning and its hint, if an age looks like one of the usual slips."""
    elapsed = "(t - 1) * dt" if time.start == 0 else "(t - start - 1) * dt"
    if age.const is not None and time.end > time.start + 1:
        hint = f"for a part that starts at this age and grows older, add {elapsed}"
        return "this age is the same at every step, so the part never ages", hint
    if (at_step(age, time.start), at_step(age, time.start + 1)) == (0, time.dt):
        message = "this is the age at the end of each step, and `at` takes that at its beginning"
        return message, f"leave out `at`, or write {elapsed}"
    for read in references([age]):
        syntax = getattr(resolver.names.entries.get(read.node), "syntax", None)
        if not read.lag and isinstance(syntax, NodeStatement) and syntax.initial:
            message = f"this reads '{read.node}' at the end of the step, and `at` takes the age at its beginning"
            return message, f"write {read.node}[-1]"
    return None


def _check_life(resolver: Resolver, life: Distribution, place: Place) -> None:
    if life.name in ("normal", "lognormal") and life.args[1].const == 0:
        hint = "a fixed life is written as in uniform(100 h, 100 h)"
        raise model_error(f"a {life.name} life needs a spread above 0", place, hint)
    if (ends := lifetimes.limits(life)) and ends[0].const is not None and ends[0].const < 0:
        raise model_error("a life cannot be negative, so its `min` must be at least 0", place)
    mean, sd = life.args[0].const, life.args[-1].const
    if life.name == "normal" and mean is not None and sd:
        if (below := math.erfc(mean / sd / math.sqrt(2)) / 2) > _UNBORN:
            message = f"{100 * below:.2g} % of this normal distribution lies below 0, and is left out of the life"
            hint = "a lognormal or a Weibull life is never negative"
            resolver.names.warnings.append(Diagnostic(message, place, hint))


def _outcomes(
    resolver: Resolver, syntax: Chance, context: Context, site: Site
) -> Task[dict[Outcome, Weight]]:
    """The outcomes as written. A lone probability, rate or life is that of ``true``."""
    place = context.scope.place(syntax)
    if not isinstance(syntax, Categorical):
        if site.states != BOOLEAN:
            hint = "give each state a probability, as in {a: rest, b: 0.1}"
            raise model_error(
                f"'{site.node}' is not Boolean, so one probability is not enough", place, hint
            )
        weight: Weight = yield _weight(resolver, syntax, context, site)
        if weight.kind == "rest":
            raise model_error("`rest` belongs in a distribution", place)
        return {Outcome("false"): Weight("rest", None), Outcome("true"): weight}

    def pair(
        value: State | Expression, chance: Expression | Rate | Life
    ) -> Task[tuple[Outcome, Weight]]:
        own = yield outcome(resolver, value, context, site)
        return own, (yield _weight(resolver, chance, context, site))

    pairs: list[tuple[Outcome, Weight]] = yield gather(pair(*o) for o in syntax.outcomes)
    found: dict[Outcome, Weight] = {}
    names: set[str] = set()
    for (own, weight), (written, _) in zip(pairs, syntax.outcomes, strict=True):
        if own.name in names:
            message = f"the outcome '{own.name}' is listed twice"
            raise model_error(message, context.scope.place(written))
        if weight.kind == "rest" and weight in found.values():
            raise model_error("only one outcome can be `rest`", context.scope.place(written))
        found[own] = weight
        names.add(own.name)
    return found


def drawn(resolver: Resolver, syntax: Chance, context: Context, site: Site) -> Task[Choice]:
    """The draw from a distribution. Outside a table, a declared nominal state comes first."""
    found: dict[Outcome, Weight] = yield _outcomes(resolver, syntax, context, site)
    time: Time = yield resolver.time()
    if not site.in_table:
        found = dict(sorted(found.items(), key=lambda item: item[0].name != site.nominal))
    return weighted(found, site, time, context.scope.place(syntax))


def weighted(outcomes: Mapping[Outcome, Weight], site: Site, time: Time, place: Place) -> Choice:
    """The draw among some outcomes with their chances."""
    codes, values = _coded(list(outcomes), site)
    weights = {own.name: weight for own, weight in outcomes.items()}
    own = draw(
        site.node,
        codes,
        weights,
        time.dt,
        place,
        once=site.once,
        neutral=site.neutral,
        repaired=site.repaired,
    )
    return Choice(own, values, weights)


def free(outcomes: list[Outcome], site: Site, place: Place) -> Choice:
    """The free choice among some outcomes."""
    codes, values = _coded(outcomes, site)
    return Choice(free_draw(site.node, codes, place, site.once), values, None)


def _coded(outcomes: list[Outcome], site: Site) -> tuple[dict[str, int], list[Expr] | None]:
    """The draw's own values, and what they stand for unless they are the node's states."""
    if not any(own.formula for own in outcomes):
        return {own.name: site.states[own.name] for own in outcomes}, None
    return {own.name: n for n, own in enumerate(outcomes)}, [own.expr(site) for own in outcomes]
