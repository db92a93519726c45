"""The headings of tables, in words. The views name their columns as CSV does."""

from __future__ import annotations

_WORDS = {
    "birnbaum": "Birnbaum",
    "elapsed": "Mission time",
    "forces_top": "Forces the top event",
    "fussell_vesely": "Fussell-Vesely",
    "p05": "5th percentile",
    "p50": "Median",
    "p95": "95th percentile",
    "raw": "Risk achievement worth",
    "risk_if_nominal": "Probability if it never fails",
    "rrw": "Risk reduction worth",
    "sd": "Standard deviation",
}
_CAPITALIZED = frozenset(
    """agrees component count derivative elasticity estimate exact high label literals low mean method node order
    parameter probability rank row state time unit value when""".split()
)


def heading(column: str) -> str:
    """Any other name stays as it is, since it may be the user's."""
    return column.capitalize() if column in _CAPITALIZED else _WORDS.get(column, column)
