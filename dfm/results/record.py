"""What all records and all results have in common."""

from __future__ import annotations

import dataclasses
import math
from typing import TYPE_CHECKING, Any, ClassVar, Protocol, Self

if TYPE_CHECKING:
    from matplotlib.figure import Figure as Figure
    from pandas import DataFrame  # type: ignore[import-untyped]
else:
    DataFrame = Figure = Any  # The hints must resolve without loading either library.

__all__ = ["Bounds", "Record", "Result"]

Bounds = tuple[float, float]
"""A lower and an upper bound, between which a value is proved to lie."""
StateLabels = dict[str, dict[str, str]]
"""Labels by node and state."""


class FoldedRows(int):
    """A limit that counts the rows that people see, each of which may fold many (see ``folding``)."""


def _as_json(value: Any) -> Any:
    if isinstance(value, Record):
        return value.to_dict()
    if isinstance(value, dict):
        return {key: _as_json(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_as_json(item) for item in value]
    if isinstance(value, float) and math.isinf(value):
        return "inf" if value > 0 else "-inf"
    return value


class Record:
    """The base of every result, and of every part of one. Each is a frozen dataclass."""

    __dataclass_fields__: ClassVar[dict[str, dataclasses.Field[Any]]]
    _optional: ClassVar[tuple[str, ...]] = ()
    """The fields that the JSON leaves out when they are empty."""
    _not_in_json: ClassVar[tuple[str, ...]] = ()

    def to_dict(self) -> dict[str, Any]:
        """Return the record as the data that the command line prints as JSON.

        Infinity becomes the string "inf", and some fields are left out when they are empty.
        """
        return {
            name: _as_json(value)
            for name, value in vars(self).items()
            if name not in self._not_in_json
            and (name not in self._optional or value not in (None, "", ()))
        }

    def _replace(self, **changes: Any) -> Self:
        return dataclasses.replace(self, **changes)


class Result(Record):
    """The base of every answer to a question. A notebook shows a result as tables.

    A result's ``notes`` say what was left out or assumed. If its top event is a named one with a
    condition, ``given`` has that condition as it was written. If it names states that have labels,
    ``state_labels`` has those by node and state.
    """

    _presenter: ClassVar[Presenter]
    """Set by ``dfm/__init__.py``, so that the records import nothing of their presentation."""

    def _repr_html_(self) -> str:
        return self._presenter.as_html(self)

    def to_pandas(self, table: int | str = 0) -> DataFrame:
        """Return one of the result's tables as a DataFrame. pandas must be installed.

        ``table`` is a position, or a name such as "components". The name "summary" gives the result's
        single figures as one row. An unknown name raises ``ModelError``, which lists the known ones.
        """
        return self._presenter.as_data_frame(self, table)

    def plot(self, chart: str | None = None) -> Figure:
        """Return a picture of the result, as a Matplotlib figure. Its ``savefig`` writes a file.

        ``chart`` names one of the result's pictures, as ``--chart`` does. A name that the result does
        not have raises ``ModelError``, which lists the known ones.
        """
        return self._presenter.as_figure(self, chart)


class Presenter(Protocol):
    """What a result needs from ``dfm.report``."""

    def as_html(self, result: Result) -> str: ...

    def as_data_frame(self, result: Result, table: int | str) -> DataFrame: ...

    def as_figure(self, result: Result, chart: str | None) -> Figure: ...
