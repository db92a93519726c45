"""The symbols of a fault tree, as in IEC 61025 and the Fault Tree Handbook. Each hangs from a point."""

from __future__ import annotations

from collections.abc import Collection

from dfm.report.drawings import svg

MEANINGS = {
    "and": "AND gate: all of its inputs occur",
    "or": "OR gate: at least one of its inputs occurs",
    "vote": "voting gate k/n: at least k of its n inputs occur",
    "count": "counting gate: that many of its inputs occur",
    "not": "NOT gate: its input does not occur",
    "xor": "XOR gate: an odd number of its inputs occur",
    "nand": "NAND gate: not all of its inputs occur",
    "nor": "NOR gate: none of its inputs occurs",
    "xnor": "XNOR gate: an even number of its inputs occur",
    "basic": "basic event, with its probability",
    "undeveloped": "event that has no probability",
    "house": "house event, which is set to true or false",
    "transfer": "transfer: the gate of that name is developed elsewhere",
    "transferred": "a gate to which a transfer leads",
}
"""A gate whose symbol is "same" has just a line to its input."""
HALF = 9.0
"""Half the width of the widest symbol."""
MARKED = 26.0
"""How far to the left the mark of a transferred gate reaches."""
_SMALL = ("basic", "undeveloped", "house", "transfer")
_NEGATED = {"nand": "and", "nor": "or", "xnor": "xor"}
_BUBBLE = 5.0


def height(symbol: str) -> float:
    """From where it hangs to its lowest point."""
    if symbol == "same":
        return 0
    return (
        13 if symbol in _SMALL else 18 + _BUBBLE * (symbol in _NEGATED) + 3 * symbol.startswith("x")
    )


def _circle(x: float, y: float, size: float, classes: str = "body") -> str:
    return svg.rect(x - size / 2, y, size, size, classes, size / 2)


def _shield(x: float, y: float) -> str:
    right = ("M", x, y, "q", 9, 5, 9, 18)
    return svg.path("body box", *right, "q", -9, -7, -18, 0, "q", 0, -13, 9, -18, "Z")


def drawn(symbol: str, x: float, y: float) -> list[str]:
    """A symbol, with the stem that reaches down to its lowest point."""
    parts = []
    if symbol in _NEGATED:
        parts, symbol, y = [_circle(x, y, _BUBBLE)], _NEGATED[symbol], y + _BUBBLE
    match symbol:
        case "and":
            dome = ("M", x - 9, y + 18, "v", -9, "a", 9, 9, " 0 0 1", 18, 0, "v", 9, "Z")
            parts.append(svg.path("body box", *dome))
        case "or" | "vote" | "count":
            parts += [_shield(x, y), svg.path("mark", "M", x, y + 14.5, "v", 3.5)]
            parts += [svg.path("mark", "M", x - 6.7, y + 8, "h", 13.4)] * (symbol != "or")
        case "xor":
            below = ("M", x - 9, y + 21, "q", 9, -7, 18, 0, "M", x, y + 17.5, "v", 3.5)
            parts += [_shield(x, y), svg.path("mark", *below)]
        case "not":
            corners = [(x, y + _BUBBLE), (x + 8, y + 18), (x - 8, y + 18)]
            parts += [_circle(x, y, _BUBBLE), svg.polygon(corners, "body box")]
        case "basic":
            parts.append(_circle(x, y, 13, "body chance"))
        case "undeveloped":
            corners = [(x, y), (x + 9, y + 6.5), (x, y + 13), (x - 9, y + 6.5)]
            parts.append(svg.polygon(corners, "body free"))
        case "house":
            corners = [(x, y), (x + 7, y + 5), (x + 7, y + 13), (x - 7, y + 13), (x - 7, y + 5)]
            parts.append(svg.polygon(corners, "body closed"))
        case "transfer":
            parts.append(svg.polygon([(x, y), (x + 8, y + 13), (x - 8, y + 13)], "mark"))
    return parts


def transferred(x: float, y: float) -> str:
    """The small triangle beside the stem at a point."""
    left = x - MARKED
    return svg.path("mark", "M", x, y, "H", left + 5, "l", 5, 9, "h", -10, "l", 5, -9)


def legend(symbols: Collection[str]) -> list[tuple[str, str]]:
    """Those symbols, and their meanings."""
    across, down = svg.SIGN
    mark = [svg.path("mark", "M", 36, 4, "v", 20), transferred(36, 9)]
    return [
        (
            svg.drawing(
                across,
                down,
                mark if own == "transferred" else drawn(own, across / 2, (down - height(own)) / 2),
            ),
            meaning,
        )
        for own, meaning in MEANINGS.items()
        if own in symbols
    ]
