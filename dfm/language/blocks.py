"""The blocks of a model. The language parses them, and the study of each keyword reads them."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Protocol

from dfm.language.elaborate import Flat
from dfm.language.resolver import Resolver
from dfm.language.symbols import Entry
from dfm.language.syntax import BlockStatement
from dfm.lowering.finish import Draft


class BlockReader(Protocol):
    """It declares a block's names when it is made, so that any statement can read them."""

    sound: bool
    """False if an error may have left some of those names out."""

    def lower(self, draft: Draft) -> None:
        """Add the block and its nodes to a draft that has all other nodes."""


Studies = Mapping[str, Callable[[Entry, Resolver, list[str]], BlockReader]]
"""For each keyword, what makes the reader of a block. It adds the files that it reads to the list.

Blocks are lowered in the order of these keywords."""


def declare_blocks(resolver: Resolver, flat: Flat, studies: Studies) -> dict[str, BlockReader]:
    """The readers of the blocks that could be declared, by name, in the order in which to lower them."""
    names = resolver.names
    readers: dict[str, dict[str, BlockReader]] = {keyword: {} for keyword in studies}
    for entry in flat.blocks:
        keyword = entry.statement(BlockStatement).keyword
        names.broken.add(entry.name)
        with names.collecting(), names.shaping("study", entry.name):
            reader = readers[keyword][entry.name] = studies[keyword](entry, resolver, names.files)
            if reader.sound:
                names.broken.discard(entry.name)
    return {name: reader for own in readers.values() for name, reader in own.items()}
