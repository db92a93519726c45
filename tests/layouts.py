"""Model texts with their layout scrambled, random sentences of the grammar, and what a loaded model means."""

import enum
import re
from functools import cache

from dfm.language.scanner import grammar
from dfm.model.errors import Place

UNITS = ("s", "min", "h", "d", "y")
COMMENTS = ["#", "# a, b -> c", '#"open', "## `x  {", "# 泵 é;", "#\tnode X ~ 0.1 # more"]
BLANKS = ["", "", "", " ", " ", "   ", "\t", " \t", "\u00a0", "\u3000"]


def words(line):
    """The tokens of a line, and its comment."""
    return [match[0] for match in grammar().scanner.finditer(line.rstrip())]


def comments(text):
    """Each comment, with how many tokens come before it, and whether it has its line to itself."""
    found, count = [], 0
    for own in map(words, text.split("\n")):
        count += len(own)
        if own and own[-1][0] == "#":
            found.append((own[-1], count, len(own) == 1))
    return found


def respaced(text, rng):
    """The same tokens and line breaks. Whether `/h` is written as a unit is kept, because it has a meaning."""
    return "\n".join(_respaced(line, rng) for line in text.split("\n"))


def _respaced(line, rng):
    found = list(grammar().scanner.finditer(line.rstrip()))
    own = [match[0] for match in found]
    gaps = [rng.choice(BLANKS) for _ in range(len(own) + 1)]
    for n in range(1, len(own)):
        start = max(0, n - 2)
        if not gaps[n] and words("".join(own[start : n + 1])) != own[start : n + 1]:
            gaps[n] = " "
    for n, match in enumerate(found[:-1]):
        if match[0] == "/" and own[n + 1] in UNITS:
            gaps[n] = line[found[n - 1].end() if n else 0 : match.start()]
            gaps[n + 1] = line[match.end() : found[n + 1].start()]
    return "".join(gap + word for gap, word in zip(gaps, [*own, ""], strict=True))


def annotated(text, rng):
    """With comments, blank lines, and line breaks after commas and comparisons."""
    lines = []
    for line in text.split("\n"):
        start, is_open = 0, True
        for match in grammar().scanner.finditer(line):
            is_open = match[0][0] != "#"
            if match[0] in (",", "==", "(") and rng.random() < 0.06:
                lines.append(line[start : match.end()] + rng.choice(["", *COMMENTS]))
                start = match.end()
        lines.append(line[start:] + rng.choice(COMMENTS) * (is_open and rng.random() < 0.2))
        while rng.random() < 0.2:
            lines.append(rng.choice(["", "", " ", *COMMENTS]))
    return "\n".join(lines)


@cache
def _rules():
    """Each symbol's expansions, with the least depth at which each can end."""
    rules, depths = grammar().lark.rules, {}

    def depth(rule):
        return 1 + max((depths.get(s.name, 99) for s in rule.expansion if not s.is_term), default=0)

    for _ in range(20):
        for rule in rules:
            depths[rule.origin.name] = min(depths.get(rule.origin.name, 99), depth(rule))
    found = {}
    for rule in rules:
        found.setdefault(rule.origin.name, []).append((depth(rule), rule.expansion))
    return found


def sentence(rng):
    """A statement by the grammar's own rules, with keywords as names and breaks anywhere. It may not parse."""
    fixed = {name: text for text, name in grammar().fixed.items()}
    keywords = [text for text in fixed.values() if text.isalpha()]
    samples = {
        "NUMBER": ["1", "1.", ".5", "2e-5", "10"],
        "STRING": ['"a # b"', '"\\"{"'],
        "_END": ["\n"],
        "ROWS": ["\n" + "a, 1 -> b\n" * 33],
        "_FORMULA": [""],
        "FORMULA_END": ["\n", ";"],
    }
    names = ["a", "e", "e5", "泵", "`x, #y`", "h", "d", *rng.sample(keywords, 2)]
    out, stack = [], [("statement", 0)]
    while stack:
        symbol, level = stack.pop()
        if symbol in _rules():
            options = _rules()[symbol]
            is_expression = symbol.strip("_").split("_")[0] in _LEVELS
            if len(out) > 60 or level > 40 or (is_expression and rng.random() < 0.8):
                least = min(depth for depth, _ in options)
                options = [own for own in options if own[0] == least]
            stack += [(s.name, level + 1) for s in reversed(rng.choice(options)[1])]
            continue
        word = fixed.get(symbol) or rng.choice(samples.get(symbol, names))
        chance = 0.15 if word in ",({[=+/" else 0.005
        out.append(word + "\n" * (rng.random() < chance))
    return " ".join(out)


_LEVELS = {
    *"expr parity conjunction negation comparison sum product unary power timed path".split()
}


def meaning(core):
    """All that a core model holds, as a flat list, but for places, line numbers and the spaces in quoted text."""
    found, seen, stack = [], {}, [core._replace(functions={}, files=(), warnings=())]
    while stack:
        item = stack.pop()
        if isinstance(item, str):
            found.append(re.sub(r"\bline \d+|\s", "", item))
        elif isinstance(item, int | float | enum.Enum | type(None)):
            found.append(repr(item))
        elif isinstance(item, Place) or callable(item):
            continue
        elif isinstance(item, set | frozenset):
            found.append(sorted(repr(own) for own in item if isinstance(own, str | int | float)))
        elif isinstance(item, dict):
            stack += item.items()
        elif isinstance(item, tuple | list):
            found.append(len(item))
            stack += item
        elif hasattr(item, "tolist"):
            found.append(repr(item.tolist()))
        elif id(item) in seen:
            found.append(seen[id(item)][0])
        else:
            seen[id(item)] = len(seen), item
            slots = [name for kind in type(item).__mro__ for name in getattr(kind, "__slots__", ())]
            names = [*slots, *getattr(item, "__dict__", ())]
            found.append(type(item).__name__)
            stack += [getattr(item, name, None) for name in names if not name.startswith("_")]
    return found
