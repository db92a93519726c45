"""A graph as it is to be shown, before it has any size: shapes, the links between them, and frames around them."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple


class Shape(NamedTuple):
    """One shape, which stands for the thing of that ``name``. ``sign`` is a key of ``signs.SIGNS``.

    It shows its ``heading``, its ``label`` and its ``remarks``. ``box`` is "transfer" or "transition" for a node with
    a table, and ``loop`` has the lags at which a node reads itself. One that ``is_outside`` has its home on another
    sheet. ``opens`` is the key of a sheet.
    """

    name: str
    sign: str
    heading: str
    label: str = ""
    remarks: tuple[str, ...] = ()
    box: str = ""
    is_real: bool = False
    loop: tuple[int, ...] = ()
    frame: str = ""
    is_outside: bool = False
    opens: str = ""

    def outside(self, *remarks: str) -> Shape:
        """What stands in for it on another sheet."""
        return Shape(self.name, self.sign, self.heading, remarks=remarks, is_outside=True)


PAST = 0
"""Among lags, it stands for the several earlier steps that a window or a lifetime looks back on."""


class Link(NamedTuple):
    """An edge between two shapes, by their keys. ``style`` is a key of ``signs.LINES``."""

    source: str
    target: str
    style: str = "plain"
    text: str = ""
    lags: tuple[int, ...] = ()

    @property
    def label(self) -> str:
        """What is written on it."""
        return self.text or lag_text(self.lags)


class Frame(NamedTuple):
    """A frame, and the key of the one that holds it."""

    title: str
    parent: str = ""


class Diagram(NamedTuple):
    """Shapes and frames by their keys. A frame comes after its parent.

    A diagram ``of`` one instance has that title. All that is not outside then lies in a single frame.
    """

    shapes: Mapping[str, Shape]
    links: Sequence[Link]
    frames: Mapping[str, Frame] = {}
    of: str = ""

    def without_frames(self) -> Diagram:
        """The same, in which a shape's full name says where it belongs."""
        shapes = {
            key: shape._replace(heading=shape.name, frame="") if shape.frame else shape
            for key, shape in self.shapes.items()
        }
        return Diagram(shapes, self.links)


def lag_text(lags: Sequence[int]) -> str:
    """Some lags, which are in order. A long list is given by its ends."""
    words = ["past" if lag == PAST else f"\N{MINUS SIGN}{lag}" for lag in lags]
    if PAST in lags:
        return "past"
    return ", ".join(words) if len(words) <= 3 else f"{words[0]} … {words[-1]}"
