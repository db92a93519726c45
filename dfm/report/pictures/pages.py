"""What changes when a picture is drawn for the report's page, and not for a file of its own.

There it has the page's width, at most two panels stand side by side, and it may be drawn in several portions.
It also tells the page what its curves read at each time.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import Any, NamedTuple, TypeVar

WIDTH, HEIGHT = 7.0, 8.8
"""In inches. Enlarged to 186 mm across, that is under 235 mm tall, and text of 7 points stays over that."""
T = TypeVar("T")


class Reading(NamedTuple):
    """What the curve or the band of that ``name`` says at a ``place`` on the horizontal axis.

    ``when`` is the place in words. A reading that has a ``height`` gets a dot there.
    """

    place: float
    when: str
    name: str
    text: str
    height: float | None = None


@dataclass
class Page:
    """The portion with that ``number``, of a picture that is cut into so many ``portions``.

    The picture sets ``most``, which is the number of portions into which it can be cut, and its panels' ``readings``.
    """

    number: int = 0
    portions: int = 1
    most: int = 1
    readings: dict[Any, list[Reading]] = field(default_factory=dict)


_PAGE: ContextVar[Page | None] = ContextVar("page", default=None)


@contextmanager
def drawn_on(page: Page) -> Iterator[None]:
    """A block whose picture is for the page."""
    token = _PAGE.set(page)
    try:
        yield
    finally:
        _PAGE.reset(token)


def is_on() -> bool:
    """Whether the picture that is being made is for the page."""
    return _PAGE.get() is not None


def portion(items: Sequence[T]) -> Sequence[T]:
    """Those of a picture's rows or panels that are to be drawn now. Off the page, that is all of them."""
    if (page := _PAGE.get()) is None:
        return items
    page.most = len(items)
    start, end = (-(-n * len(items) // page.portions) for n in (page.number, page.number + 1))
    return items[start:end]


def tell(axes: Any, readings: Iterable[Reading]) -> None:
    """Add to a panel's readings. Off the page they are not even made."""
    if (page := _PAGE.get()) is not None:
        page.readings.setdefault(axes, []).extend(readings)
