"""The parts of which the page is made. They are htpy's elements, so all text is escaped."""

from __future__ import annotations

import os
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import htpy as h


class Section(NamedTuple):
    """A part of the page that the navigation lists. Its ``id`` is never a user's text."""

    id: str
    title: str
    content: h.Node
    subsections: Sequence[Section] = ()


def sentence(words: str) -> str:
    """A result's note as a sentence. A first word that may be a user's name keeps its spelling."""
    first = words.partition(" ")[0].rstrip(",:;")
    opening = words[:1].upper() if first.isalpha() and first.islower() else words[:1]
    return opening + words[1:] + "." * (not words.endswith((".", "?")))


def notes(remarks: Iterable[str]) -> h.Node:
    """What a result left out or assumed."""
    items = [h.li[sentence(remark)] for remark in dict.fromkeys(remarks)]
    return h.ul(".notes")[items] if items else None


def caution(words: str) -> h.Node:
    """Something that the reader must not miss, such as why a part has no exact figures."""
    return h.p(".caution")[sentence(words)]


def facts(pairs: Iterable[tuple[str, h.Node]]) -> h.Node:
    """Terms, each with what is said of it. One of which nothing is said is left out."""
    return h.dl(".facts")[[(h.dt[term], h.dd[said]) for term, said in pairs if said]]


def short_names(files: Iterable[str]) -> dict[str, str]:
    """By each path: its file's name, with its folder from the first file's if two have that name."""
    paths = list(files)
    counts, folder = Counter(map(os.path.basename, paths)), os.path.dirname("".join(paths[:1]))
    return {
        path: os.path.basename(path)
        if counts[os.path.basename(path)] == 1
        else path.removeprefix(os.path.join(folder, ""))
        for path in paths
    }
