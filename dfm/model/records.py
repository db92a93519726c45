"""Immutable records with keyword fields.

They stand in for frozen dataclasses, whose import and generated code take a third of the start-up of
a small run.
"""

from __future__ import annotations

from typing import Any, ClassVar, Self, dataclass_transform


@dataclass_transform(kw_only_default=True, frozen_default=True)
class Frozen:
    """A subclass's annotations are its fields, and its class attributes their defaults."""

    _fields: ClassVar[dict[str, None]]
    _defaults: ClassVar[dict[str, Any]]

    def __init_subclass__(cls) -> None:
        cls._fields = {name: None for name in cls.__annotations__ if not name.startswith("_")}
        cls._defaults = {name: vars(cls)[name] for name in cls._fields if name in vars(cls)}

    def __init__(self, **values: Any) -> None:
        own = self._fields | self._defaults | values
        if len(own) != len(self._fields) or len(self._defaults | values) != len(own):
            raise TypeError(f"{type(self).__name__} takes {', '.join(self._fields)}")
        vars(self).update(own)

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError(f"a {type(self).__name__} cannot be changed")

    def __eq__(self, other: object) -> bool:
        return type(other) is type(self) and vars(other) == vars(self)

    def __hash__(self) -> int:
        return hash(tuple(vars(self).values()))

    def __repr__(self) -> str:
        return f"{type(self).__name__}({', '.join(f'{n}={v!r}' for n, v in vars(self).items())})"

    def _replace(self, **changes: Any) -> Self:
        return type(self)(**(vars(self) | changes))
