"""A top event as a fault tree of its fault sets, for a larger PRA."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Literal, NamedTuple

from dfm.model.failure_modes import Mode

ROUNDING = 1e-10
"""Probabilities with a smaller relative difference are equal but for rounding."""

Basis = Literal["exact", "worst case", "unknown"]
"""What a set's probability is: its own, the greatest over the free variables, or only that of its modes."""


def as_written(chance: float) -> float:
    """To the 12 digits that dfm prints. A tree is solved with the very numbers that its file has."""
    return float(f"{chance:.12g}")


class BasicEvent(NamedTuple):
    """That a failure mode strikes, at any of so many ``steps``.

    If its chance in a step ``varies`` with the model's state, the ``probability`` is for the worst state.
    """

    probability: float
    steps: int
    varies: bool
    label: str
    state_label: str
    is_common_cause: bool


class Branch(NamedTuple):
    """A fault set, whose events multiply to its ``probability``.

    They are its modes, and a ``conditioning`` event if that is not None. A set that is likelier than its
    modes are is ``lumped`` into one event instead.
    """

    modes: tuple[Mode, ...]
    probability: float
    basis: Basis
    conditioning: float | None = None
    lumped: bool = False


class FaultTree(NamedTuple):
    """The top event happens if some branch does, or the ``remainder``. All events are independent.

    ``alone`` has every failure mode of the model, so that a mode is named alike in all its trees. It says
    whether common causes can do the same as the mode, which is then only the part by which its node fails
    alone. The top event's ``name`` is empty if it was given as an expression.
    """

    name: str
    label: str
    alone: Mapping[Mode, bool]
    events: Mapping[Mode, BasicEvent]
    branches: Sequence[Branch]
    remainder: float | None = None

    @property
    def modes(self) -> list[Mode]:
        """Those that are basic events of the tree."""
        return sorted({mode for own in self.branches if not own.lumped for mode in own.modes})


class Features(NamedTuple):
    """What a top event's model has that a fault tree of fault sets lacks.

    It is ``monotone`` if it is a tree of independent events without negation. The lists name nodes.
    """

    monotone: bool
    conditioned: bool
    uncertain: bool
    exclusive: Sequence[str]
    repaired: Sequence[str]
    free: Sequence[str]
