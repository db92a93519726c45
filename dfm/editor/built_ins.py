"""The language's own functions and distributions, as an editor describes them."""

from __future__ import annotations

from dfm.lowering import distributions

_FUNCTIONS = {
    "count": ("truths…", "How many of them are true."),
    "atleast": ("k, truths…", "Whether k or more of them are true."),
    "any": ("truths…", "Whether one or more of them is true."),
    "all": ("truths…", "Whether all of them are true."),
    "sum": ("numbers…", "Their sum."),
    "min": ("values…", "The least number, or the state that is listed first."),
    "max": ("values…", "The greatest number, or the state that is listed last."),
    "clamp": ("x, low, high", "The number from low to high that is nearest to x."),
    "mod": ("x, divisor", "The remainder, which has the sign of the divisor."),
    "abs": ("x", "The absolute value."),
    "floor": ("x", "The greatest whole number that is not above x."),
    "round": ("x", "The nearest whole number. Halves go away from zero."),
    "exp": ("x", "The exponential."),
    "expm1": ("x", "exp(x) - 1, without the loss of digits near 0."),
    "log": ("x", "The natural logarithm."),
    "sqrt": ("x", "The square root."),
    "sin": ("x", "The sine, of an angle in radians."),
    "cos": ("x", "The cosine, of an angle in radians."),
    "atan": ("x", "The arc tangent, in radians."),
    "ever": ("truth, steps", "Whether it holds at some step. The steps, such as t-3..t, are optional in a top event."),
    "always": ("truth, steps", "Whether it holds at every step. The steps, such as t-3..t, are optional in a top event."),
    "integral": ("f for x in a..b", "The integral of f."),
    "periodic_test": ("rate, interval, first, time", "The unavailability of a periodically tested component."),
    "strike": ("N, F, R, d", "The chance of a hit, if the share F of N fragments flies toward a target of radius R at the distance d."),
    "before": ("environment", "Whether it occurred strictly before this edge's source."),
    "via": ("environment", "Whether this edge's source was caused by an edge from it."),
    "histogram": ("lowest, bound, value, …", "Each value has a chance in proportion to the width of its bin."),
}  # fmt: skip
COMMON_CAUSES = {
    "beta": ("β", "The beta factor model. The share β of each member's failures strikes them all."),
    "mgl": ("ρ₂, …", "The multiple Greek letter model, with a factor for each size from 2 up."),
    "alpha": ("α₁, …, staggered = false", "The alpha factor model, with a factor for each size from 1 up."),
}  # fmt: skip


def forms(name: str, is_a_cause: bool) -> list[tuple[list[str], str]]:
    """Each way to call something, as its arguments and a sentence. A name that is not built in has none."""
    if known := (COMMON_CAUSES if is_a_cause else _FUNCTIONS).get(name):
        return [(known[0].split(", "), known[1])]
    return [(own, "A continuous distribution.") for own in distributions.usages(name)]
