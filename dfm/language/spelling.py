"""Names and states as the language writes them."""

from __future__ import annotations

from collections.abc import Container

from dfm.model.core import is_numbered

_RESERVED = {*"true false not if rate rest any t dt start end pi s min h d y".split()}


def spelled(text: str, reserved: Container[str] = _RESERVED) -> str:
    """A name, in backticks if it needs them. The ``reserved`` words would be misread where it stands."""
    return (
        text if text.isidentifier() and text not in reserved else f"`{text.replace('`', chr(39))}`"
    )


def spelled_state(name: str, reserved: Container[str] = ("else",)) -> str:
    """The same for a state, which may be a number. The default suits a table's cell."""
    return name if is_numbered(name) else spelled(name, reserved)
