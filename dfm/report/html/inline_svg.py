"""Matplotlib's SVG, rewritten to stand inside a page.

Its own style sheet would reach every drawing of the page, so that becomes attributes. Its ids would collide with
those of the next picture, so what they stand for is put in their place: a marker's path where it is used, and a
nested ``svg`` for a panel's clipping. Only a hatch or an oddly shaped clip keeps an id, which is a hash of the picture.
"""

from __future__ import annotations

import hashlib
import re
from xml.etree.ElementTree import Element, fromstring, tostring

from markupsafe import Markup

_REFERENCE = re.compile(r"url\(#([^)]+)\)")
_LONG = re.compile(r"(\.\d\d)\d+")
"""A hundredth of a point cannot be seen."""

Box = tuple[float, float, float, float]
"""Left, top, width and height, in points."""


def inline(svg: bytes, box: Box, description: str) -> Markup:
    """The part of a picture that lies in a box, as an image with that description."""
    root = fromstring(svg)
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
        element.attrib = {key.rpartition("}")[2]: own for key, own in element.items()}
        element.tail = None
        if element.tag not in ("text", "tspan"):
            element.text = None
        if path := element.get("d"):
            element.set("d", " ".join(_LONG.sub(r"\1", path).split()))
    defined = {own.attrib.pop("id"): own for own in root.iter() if "id" in own.attrib}
    drawn = _flattened(root, defined)
    prefix, kept = f"chart-{hashlib.sha256(svg).hexdigest()[:12]}-", dict[str, Element]()
    for element in (own for outer in drawn for own in outer.iter()):
        for key, value in element.items():
            if match := _REFERENCE.search(value):
                kept[prefix + match[1]] = defined[match[1]]
                element.set(key, value.replace("url(#", f"url(#{prefix}"))
    for name, element in kept.items():
        element.set("id", name)
    root.attrib = {
        "viewBox": " ".join(f"{own:.2f}" for own in box),
        "role": "img",
        "aria-label": description,
        "stroke-linejoin": "round",
    }
    root[:] = [*kept.values(), *drawn]
    return Markup(tostring(root, encoding="unicode"))


def _flattened(root: Element, defined: dict[str, Element]) -> list[Element]:
    """All that is drawn, in order, without the groups that only name things."""
    drawn: list[Element] = []
    pending: list[tuple[Element, str | None]] = [(own, None) for own in reversed(root)]
    window: tuple[str, Element] | None = None
    while pending:
        element, clip = pending.pop()
        if element.tag in ("defs", "metadata"):
            continue
        clip = element.attrib.pop("clip-path", clip)
        if element.tag == "g" and not element.attrib:
            pending += [(own, clip) for own in reversed(element)]
            continue
        for own in element.iter("use"):
            _put_in_place(own, defined)
        if clip is None:
            drawn.append(element)
            window = None
            continue
        if window is None or window[0] != clip:
            window = clip, _window(clip, defined)
            drawn.append(window[1])
        window[1].append(element)
    return drawn


def _put_in_place(use: Element, defined: dict[str, Element]) -> None:
    shape = defined[use.attrib.pop("href")[1:]]
    x, y = (float(use.attrib.pop(axis, 0)) for axis in "xy")
    moves = [use.get("transform"), f"translate({x:.2f} {y:.2f})", shape.get("transform")]
    styles = (rule for own in (use, shape) for rule in own.get("style", "").split("; ") if rule)
    use.tag = shape.tag
    use.attrib = shape.attrib | {
        "transform": " ".join(filter(None, moves)),
        "style": "; ".join(dict.fromkeys(styles)),
    }


def _window(clip: str, defined: dict[str, Element]) -> Element:
    """An element that clips what it holds."""
    (shape,) = defined[_REFERENCE.sub(r"\1", clip)]
    if shape.tag != "rect":
        return Element("g", {"clip-path": clip})
    sides = {key: f"{float(shape.attrib[key]):.2f}" for key in ("x", "y", "width", "height")}
    return Element("svg", sides, viewBox=" ".join(sides.values()))
