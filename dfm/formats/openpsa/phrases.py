"""Formulas, expressions and instructions as they were written, in words and signs in place of XML."""

from __future__ import annotations

from dfm.formats.openpsa.index import SETTINGS, Index, body, label_of
from dfm.formats.openpsa.xmltree import Element
from dfm.model.errors import ModelError
from dfm.model.listing import Code, Piece, joined, plain

_WORDS = ("and", "or", "xor")
_SIGNS = {"add": "+", "sub": "-", "mul": "*", "div": "/", "pow": "^", "imply": "implies"}
_SIGNS |= {"eq": "==", "df": "!=", "lt": "<", "gt": ">", "leq": "<=", "geq": ">="}
_REFERENCES = ("event", "gate", "basic-event", "house-event", "parameter")
_ROLES = {
    ("exponential", 2): "rate time",
    ("exponential", 4): "demand rate repair time",
    ("GLM", 4): "demand rate repair time",
    ("Weibull", 4): "scale shape shift time",
    ("uniform-deviate", 2): "min max",
    ("normal-deviate", 2): "mean sd",
    ("lognormal-deviate", 2): "mu sigma",
    ("lognormal-deviate", 3): "mean ef level",
    ("gamma-deviate", 2): "shape scale",
    ("beta-deviate", 2): "a b",
}
"""The format gives these arguments by position alone."""
_WITH_EXPRESSION = (*SETTINGS, "collect-formula", "collect-expression", "frequency")


def phrase(root: Element, path: str, index: Index) -> Code:
    """A formula or an expression in the container at a path. Each operator inside another has brackets."""
    pieces: list[Piece] = []
    pending: list[Piece | Element] = [root]
    while pending:
        if isinstance(own := pending.pop(), Piece):
            pieces.append(own)
        elif own.tag in _REFERENCES:
            pieces.append(_reference(own, path, index))
        else:
            pending += _parts(own)[::-1]
    return tuple(pieces)


def _reference(element: Element, path: str, index: Index) -> Piece:
    try:
        found = index.find(element, path)
    except ModelError:  # An instruction that never runs may name anything.
        return Piece(element.attributes.get("name", ""))
    return Piece(found.name, "", "param:" * (found.kind == "parameter") + found.name)


def _is_infix(element: Element) -> bool:
    return element.tag in (*_WORDS, *_SIGNS) and len(body(element)) > 1


def _parts(element: Element) -> list[Piece | Element]:
    tag, args, given = element.tag, body(element), element.attributes
    if tag in ("system-mission-time", "mission-time"):
        return [Piece("mission_time", "", "param:mission_time")]
    if not args:
        said = ", ".join(given[key] for key in ("name", "state") if key in given)
        return [Piece(given.get("value", f"{tag}({said})" if said else tag).strip())]
    parts: list[Piece | Element] = []
    if _is_infix(element) or tag == "not":
        between = Piece(f" {_SIGNS.get(tag, tag)} ", "keyword" if tag in _WORDS else "")
        for arg in args:
            parts += [between, Piece("("), arg, Piece(")")] if _is_infix(arg) else [between, arg]
        return [Piece("not ", "keyword"), *parts[1:]] if tag == "not" else parts[1:]
    if tag in _WORDS:
        return [Piece("("), args[0], Piece(")")] if _is_infix(args[0]) else [args[0]]
    roles = _ROLES.get((tag, len(args)), "").split()
    for n, arg in enumerate(args):
        parts += [Piece(", " * bool(n) + (f"{roles[n]} = " if roles else "")), arg]
    if tag in ("atleast", "cardinality"):
        least, most = given.get("min"), given.get("max")
        count = f"at least {least}" if tag == "atleast" else f"{least} to {most}"
        return [Piece(f"{count} of ", "keyword"), Piece("("), *parts, Piece(")")]
    return [Piece(f"{tag}("), *parts, Piece(")")]


def outline(root: Element, index: Index) -> Code:
    """All that is inside an event tree, a rule or the like, with what is nested set further in.

    The plain instructions with which a part begins stand on its own line.
    """
    lines: list[Code] = []
    pending = [(element, 0) for element in body(root)[::-1]]
    while pending:
        element, depth = pending.pop()
        line, inner = _instruction(element, index)
        can_join = element.tag != "if"
        separator = ": "
        while can_join and inner and not (first := _instruction(inner[0], index))[1]:
            line, inner, separator = (*line, Piece(separator), *first[0]), inner[1:], "; "
        lines.append((Piece("  " * depth), *line))
        if element.tag == "if" and inner[1:]:
            otherwise = Element("else", {}, element.file, element.line, element.column)
            otherwise.children = inner[1:]
            pending, inner = [*pending, (otherwise, depth)], inner[:1]
        pending += [(own, depth + 1) for own in inner[::-1]]
    return joined("\n", lines)


def _instruction(element: Element, index: Index) -> tuple[Code, list[Element]]:
    """An element's own words, and the instructions in it."""
    tag, inner, given = element.tag, body(element), element.attributes
    named = [value for key, value in given.items() if key in ("name", "state", "functional-event")]
    named += [
        f"{key} {value}" for key, value in given.items() if key in ("direction", "time-fraction")
    ]
    named += [f'"{label}"'] if (label := label_of(element)) else []
    words = Piece(tag.removesuffix("-formula").removesuffix("-expression"), "keyword")
    line: Code = (words, *plain(" " * bool(named) + " ".join(named)))
    if inner and tag in (*_WITH_EXPRESSION, "if"):
        line += (Piece(" = " if tag in SETTINGS else " "), *phrase(inner[0], "", index))
        inner = inner[1:]
    return line, inner
