"""What a page may ask, as records, and the reading of them from JSON. None of them names a file."""

from __future__ import annotations

from collections.abc import Callable
from types import UnionType
from typing import Any, NamedTuple, TypeVar, get_args, get_origin, get_type_hints

from dfm.api.recipe import Recipe
from dfm.model.wording import Wording
from dfm.results.history_chart import Choice

T = TypeVar("T")

Message = dict[str, Any]
"""A part of an answer. ``scripts/connection.js`` declares the keys for the page, and ``visits.py`` takes the others."""


class Setup(NamedTuple):
    """What the command line gave. ``items`` takes a list apart as a flag does."""

    recipe: Recipe
    timeout: float | None
    max_memory: int | None
    wording: Wording
    items: Callable[[str], list[str]]


class Basis(NamedTuple):
    """A model that loads: how it is made, and the bytes of its files."""

    recipe: Recipe
    contents: dict[str, bytes]


class View(NamedTuple):
    """Read the files again, with these changes, and show the model."""

    set: list[list[str]]
    case: list[str]
    force: list[str]


class Report(NamedTuple):
    """The report's own answers."""


class Chance(NamedTuple):
    """The probability of a top event."""

    top: str
    over_time: bool


class Listing(NamedTuple):
    """A page of a top event's implicants. Pages count from 1."""

    top: str
    kind: str
    max_order: int | None
    cutoff: float | None
    containing: str
    without: str
    no_faults: bool
    page: int
    size: int


class Example(NamedTuple):
    """The choices of a history that has the implicant of that rank, in a list by frequency."""

    listing: Listing
    rank: int


class History(NamedTuple):
    """The history with these choices, around a step, with the verdict on a typed ``top`` too."""

    choices: list[Choice]
    step: int | None
    top: str


Question = View | Report | Chance | Listing | Example | History
KINDS: dict[str, type[Question]] = {
    "view": View,
    "report": Report,
    "probability": Chance,
    "implicants": Listing,
    "example": Example,
    "history": History,
}


class Request(NamedTuple):
    """A question of some ``kind``, which ends the page's earlier one of that kind. None only does that.

    A later request has a higher ``number``. The ``basis`` is the number of the view that the question is about.
    """

    page: str
    kind: str
    number: int
    basis: int
    question: dict[str, Any] | None


def read(kind: type[T], value: Any) -> T:
    """A value from JSON, as that type. Raises ValueError if it is not one."""
    found: Any = value
    if isinstance(kind, UnionType):
        found = None if value is None else read(get_args(kind)[0], value)
    elif get_origin(kind) is list and isinstance(value, list):
        found = [read(get_args(kind)[0], item) for item in value]
    elif hasattr(kind, "_fields") and isinstance(value, dict):
        fields, defaults = get_type_hints(kind), vars(kind)["_field_defaults"]
        if not fields.keys() - defaults.keys() <= value.keys() <= fields.keys():
            raise ValueError(f"expected the fields {', '.join(fields)}")
        found = kind(**{name: read(fields[name], own) for name, own in value.items()})
    elif type(value) is not (get_origin(kind) or kind) and (kind, type(value)) != (float, int):
        raise ValueError(f"expected {kind.__name__}, not {type(value).__name__}")
    typed: T = found
    return typed
