"""Colours. One thing has one colour in every picture, whatever else is shown beside it."""

from __future__ import annotations

_SERIES = (
    *("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#7B3294", "#8C6D31"),
    *("#17324D", "#A6CE39", "#B2182B", "#80CDC1", "#F4A582", "#5E8C00", "#B2ABD2", "#D6C400"),
)
"""The first six are Okabe and Ito's, which people with colour blindness can tell apart."""
_DASHES = ("-", "--", ":", "-.")
_MARKERS = "os^DvP<X>*"

NEUTRAL = "#B8B8B8"
"""For "none", "the others", and what is only context."""
BETTER, WORSE = "#2166AC", "#B2182B"
VALUE_SETS: dict[str | None, str] = {
    "worst": WORSE,
    "base": "#4D4D4D",
    "best": BETTER,
    None: "#4D4D4D",
}


def colour(position: int) -> str:
    """The colour of the thing at that position in the model's own order of declaration."""
    return _SERIES[position % len(_SERIES)]


def hatches(position: int) -> tuple[str, ...]:
    """A bar's hatch, which tells it from the others of its colour; and then those to fall back on."""
    known = ("", "///", "...", "\\\\\\", "---", "|||", "++", "oo")
    first = position // len(_SERIES) % len(known)
    return known[first:] + known[:first]


def marker(position: int) -> str:
    """The mark on a curve's points, which tells it from the others where there is no colour."""
    return _MARKERS[position % len(_MARKERS)]


def dashes(position: int) -> str:
    """A line's style, which tells it from the others of its colour."""
    return _DASHES[position // len(_SERIES) % len(_DASHES)]
