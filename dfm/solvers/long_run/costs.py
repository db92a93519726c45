"""What array operations cost in steps of work (see ``runtime.work``), and the reason for an absent figure.

The rates are rough measurements on one core. They choose among methods and bound the work, and change no digit.
"""

from __future__ import annotations

from dfm.model.errors import Place

CALL = 40
"""A call of NumPy or SciPy, however small its arrays."""
ENTRIES = 100
"""The entries of a column, or of a sparse matrix, that one step of work passes over."""
PRODUCTS = 2500
"""The multiplications of a dense matrix product in one step of work."""
SCALAR = 8
"""One operator on plain numbers, in Python."""


class AbsentError(Exception):
    """A figure does not exist, or was not found. The message says why."""

    def __init__(self, reason: str, place: Place | None = None) -> None:
        super().__init__(f"{reason} ({place})" if place and place.line else reason)
