"""Expressions with their types and units."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from dfm.model.core import BOOLEAN, SYMBOL_BASE, UNITS, Unit
from dfm.model.errors import Place, model_error
from dfm.model.expr import Expr

PLAIN = Unit()
TRUTH, NUMBER, STATE = "a truth value", "a number", "a state"

States = Mapping[str, int]


class Typed(NamedTuple):
    """An expression and its ``kind``. A ``unit`` of None fits any unit, as 0 does.

    ``states`` are those of the node that it reads, in order unless branches disagree on that.
    """

    expr: Expr
    kind: str = NUMBER
    unit: Unit | None = PLAIN
    states: States | None = None
    ordered: bool = True


def truth(expr: Expr) -> Typed:
    """A truth value."""
    return Typed(expr, TRUTH, PLAIN, BOOLEAN)


def of_states(expr: Expr, states: States) -> Typed:
    """A value that is one of ``states``."""
    if states == BOOLEAN:
        return Typed(expr, TRUTH, PLAIN, states)
    numbered = all(name == str(value) for name, value in states.items())
    return Typed(expr, NUMBER if numbered else STATE, PLAIN, states)


def is_named(value: float) -> bool:
    """Whether a value is the code of a named state."""
    return value >= SYMBOL_BASE


def expect(value: Typed, kind: str, place: Place) -> Expr:
    """The expression, if it is of that kind."""
    if value.kind == kind:
        return value.expr
    hint = ""
    if kind == TRUTH and value.states:
        true = [state for state in value.states if state.lower() in ("true", "yes")]
        hint = f"compare it with a state, as in `== {[*value.states, *true][-1]}`"
    elif value.kind == TRUTH and kind == NUMBER:
        hint = "count(...) turns truth values into a number"
    raise model_error(f"expected {kind}, but this is {value.kind}", place, hint)


def describe(unit: Unit) -> str:
    """What a unit measures."""
    names = {0.0: "a plain number", 1.0: "a time", -1.0: "a rate"}
    return names.get(unit.power, f"a time to the power {unit.power:g}")


def expect_power(value: Typed, power: float, what: str, place: Place, hint: str = "") -> Expr:
    """The expression, if it is a number whose unit is that power of time."""
    expect(value, NUMBER, place)
    if value.unit is not None and value.unit.power != power:
        wanted = describe(Unit(power=power))
        raise model_error(
            f"{what} must be {wanted}, but this is {describe(value.unit)}", place, hint
        )
    return value.expr


def common_unit(values: Sequence[Typed], place: Place) -> Unit | None:
    """The unit of numbers that are added or compared."""
    units = [value.unit for value in values if value.unit is not None]
    for unit in units:
        if unit.power != units[0].power:
            raise model_error(
                f"the units do not match: {describe(units[0])} and {describe(unit)}", place
            )
    return None if not units else units[0] if units[0].power else PLAIN


def raised(unit: Unit | None, exponent: float) -> Unit | None:
    """A unit to a power."""
    if unit is None or not unit.power * exponent:
        return unit and PLAIN
    base = UNITS.get(unit.name.lstrip("/").partition("^")[0], UNITS["h"])
    power = round(unit.power * exponent, 12)
    name = base.name if power == 1 else f"/{base.name}" if power == -1 else f"{base.name}^{power:g}"
    return Unit(name, base.size ** max(-30, min(30, power)), power)


def times(left: Unit | None, right: Unit | None) -> Unit | None:
    """The unit of a product."""
    if left is None or right is None:
        return None
    lead = left if left.power else right
    return raised(lead, (left.power + right.power) / lead.power) if lead.power else PLAIN


def merged(left: States, right: States) -> tuple[States, bool]:
    """The states of both, and whether one list gives the order of them all."""
    short, long = sorted((left, right), key=len)
    if [name for name in long if name in short] == list(short):
        return long, True
    return {**left, **right}, False
