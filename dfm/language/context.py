"""What an expression may read, and how, at the place where it is written."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from typing import NamedTuple

from dfm.language.symbols import Scope


class Context(NamedTuple):
    """``lag`` is the box's default, and ``lags`` the exceptions among its inputs.

    ``constant`` says what must be constant here, if anything. In a top event, ``top`` is its name,
    and ``ranging`` says that an ``ever``, ``always`` or ``@`` chooses the step, which is that of a ``window`` if
    that is set. On an edge,
    ``environments`` are those of its block. ``functions`` are the named ones whose calls it stands in.
    """

    scope: Scope
    lag: int = 0
    lags: Mapping[str, int] = {}
    constant: str = ""
    random: bool = False
    top: str | None = None
    ranging: bool = False
    window: bool = False
    environments: Collection[str] = ()
    functions: tuple[str, ...] = ()
