"""An initiator's part of a frequency."""

from __future__ import annotations

from dataclasses import dataclass

from dfm.results.record import Bounds, Record

__all__ = ["Contribution"]


@dataclass(frozen=True, kw_only=True)
class Contribution(Record):
    """The part of a frequency that follows one initiator. Frequencies are per year.

    ``probability`` is given the initiator, which also makes it the initiator's Birnbaum importance. ``frequency`` is
    that times the ``initiator_frequency``. ``fussell_vesely`` is its share of the whole, and ``rrw`` the factor by
    which the whole would fall without this initiator. ``bounds`` gives the proved bounds of each figure that is not
    exact, by the name of its field.
    """

    initiator: str
    label: str = ""
    initiator_frequency: float | None
    probability: float | None
    frequency: float | None
    fussell_vesely: float | None
    rrw: float | None
    bounds: dict[str, Bounds] | None = None
    _optional = ("label", "bounds")
