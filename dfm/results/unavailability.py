"""A condition on one step, followed through time."""

from __future__ import annotations

from dataclasses import dataclass

from dfm.results.record import Bounds, Result

__all__ = ["Unavailability"]


@dataclass(frozen=True, kw_only=True)
class Unavailability(Result):
    """The answer of ``Model.unavailability``.

    ``mean`` is the condition's probability, averaged over the steps after the first, and ``entries`` is the
    expected number of those steps at which it begins to hold. With the clock running on, ``long_run`` is its share
    of the steps, and ``mean_time_to`` is the expected time until it first holds. That is in the ``unit``, which
    is empty if the model has none, and is infinite if the condition may never hold.

    A figure is None if it is absent, and ``absent`` then has the reason under its name. If the result is not
    ``exact``, ``bounds`` has the proved bounds of each figure that is not, and ``gap`` is their widest relative gap.
    Such a figure is the midpoint of its bounds, or None if they are over 1 % apart.
    """

    top: str
    mean: float | None
    entries: float | None
    long_run: float | None
    mean_time_to: float | None
    unit: str
    method: str
    exact: bool = True
    bounds: dict[str, Bounds] | None = None
    gap: float | None = None
    absent: dict[str, str] | None = None
    notes: tuple[str, ...] = ()
    given: str = ""
    _optional = ("bounds", "gap", "absent", "given")
