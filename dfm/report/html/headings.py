"""The headings of tables, in words. The views name their columns as CSV does."""

from __future__ import annotations

_WORDS = {
    "best..worst": "Its chance, best to worst",
    "birnbaum": "Birnbaum",
    "data_source": "Source of the data",
    "elapsed": "Mission time",
    "forces_top": "Forces the top event",
    "frequency": "Frequency, per year",
    "frequency_if_nominal": "Frequency if it never fails",
    "initiator_frequency": "Its own frequency, per year",
    "fussell_vesely": "Fussell-Vesely",
    "initiator_probability": "Probability of any initiator",
    "loss_of_crew_high": "Loss of crew, at most",
    "loss_of_crew_low": "Loss of crew, at least",
    "max": "Maximum",
    "max_delay": "Longest delay, s",
    "min": "Minimum",
    "min_delay": "Shortest delay, s",
    "mostly_in": "Mostly in phase",
    "own": "At its own time",
    "p05": "5th percentile",
    "p50": "Median",
    "p95": "95th percentile",
    "raw": "Risk achievement worth",
    "risk_at_best": "Risk at its best",
    "risk_at_worst": "Risk at its worst",
    "risk_if_nominal": "Probability if it never fails",
    "rrw": "Risk reduction worth",
    "sd": "Standard deviation",
    "values": "Value set",
    "within": "Sampling error",
}
_CAPITALIZED = frozenset(
    """abortability agrees barred_by base because behind best better causes class component confidence count curve
    death derivative distance duration edge effect elasticity end entries estimate event exact exceedance explosion explosions
    fate first first_wins formula from greatest hazard high hit hits initiator integral label last lead least likelihood
    likely literal literals longest loss_of_crew low mean median method name node noise nominal odds of option order
    parameter path phase probability pruned rank ranking remarks row samples second second_wins seed share shortest
    source start state step steps swing target time to top undetected unit value warning when worst zone""".split()
) | {
    *("best in", "egress time", "fall begins", "fall eases", "faults, and their effects"),
    *("instead of", "its death", "met the condition", "next best"),
}


def heading(column: str) -> str:
    """Any other name stays as it is, since it may be the user's."""
    if column.startswith("fall per "):
        return f"F{column[1:]}"
    if column in _CAPITALIZED:
        return column.replace("_", " ").capitalize()
    return _WORDS.get(column, column)
