"""What the views of frequencies share."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from dfm import results
from dfm.report.tables import Table, bounded_fields
from dfm.report.text import cell_text, probability_phrase

LEGEND = "a frequency is per year, and a probability beside it is given the initiator"
SPREAD = "Uncertainty of the frequency, per year"


def phrase(result: Any) -> str:
    """A result's frequency, for the end of a headline."""
    words = probability_phrase(result.frequency, result.frequency_bounds).removeprefix(
        "probability"
    )
    return f"frequency{words}" + " per year" * (words != " absent")


def sentence(result: Any) -> str:
    """The same, for a line of its own."""
    return f"{result.top}: {phrase(result)}"


def of_sequence(result: results.Probability) -> list[str]:
    """The lines that come before the probability of a top event that follows an initiator."""
    lines = [sentence(result)]
    if (start := result.initiator_frequency) is not None:
        lines.append(f"initiator: {result.initiator}, {cell_text(start, 12)} per year")
    return lines


def initiators(rows: Sequence[results.Contribution], plain: bool) -> Table:
    """Each initiator's part of a frequency."""
    names = "initiator label initiator_frequency probability frequency fussell_vesely rrw"
    return bounded_fields("Initiators", rows, names, plain)
