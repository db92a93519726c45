"""Reading an input file, with its faults turned into clear errors."""

from __future__ import annotations

import os
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from math import inf

from dfm.lazy import charset_normalizer
from dfm.model.errors import Place, model_error
from dfm.model.sizes import MAX_FILE_BYTES

Stamp = tuple[int, ...] | None

CONFLICT = "<" * 7
"""How git marks the beginning of a conflict in a file."""
_ENCODINGS = ["ascii", "utf_8", "utf_16", "utf_16_le", "utf_16_be", "cp1252"]
_PREFERRED = {"ascii": 0, "utf_8": 0, "cp1252": 1}
"""Of several readings, these come first. The library's own order depends on the words: it can take
UTF-8's "°C" for Windows-1252's "Â°C", and a name must not change with its neighbours."""
_CARRIED: ContextVar[dict[str, bytes] | None] = ContextVar("carried", default=None)


@contextmanager
def carrying(files: dict[str, bytes]) -> Iterator[None]:
    """Inside the block, these contents stand for their paths, and any other file read is added to them."""
    outer = _CARRIED.get()
    files.update(outer or {})
    token = _CARRIED.set(files)
    try:
        yield
    finally:
        _CARRIED.reset(token)


def is_file(path: str) -> bool:
    """Whether a path is a regular file, or is carried."""
    return path in (_CARRIED.get() or ()) or os.path.isfile(path)


def stamp(path: str) -> Stamp:
    """What changes whenever a file does. It is None if the file is missing or empty."""
    try:
        own = os.stat(path)
    except (OSError, ValueError):
        return None
    return (own.st_ino, own.st_size, own.st_mtime_ns, own.st_ctime_ns) if own.st_size else None


def read_bytes(path: str, place: Place | None = None, limit: int = MAX_FILE_BYTES) -> bytes:
    """The content of a file that exists, is not empty and is within the size limit."""
    carried = _CARRIED.get()
    if carried and path in carried:
        return carried[path]
    try:
        with open(path, "rb") as stream:
            data = stream.read(min(limit, os.path.getsize(path) or limit) + 1)
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or str(error)
        raise model_error(f"cannot read '{path}': {reason}", place or Place(path)) from None
    if len(data) > limit:
        raise model_error(f"the file is larger than the limit of {limit >> 20} MiB", Place(path))
    if not data.strip():
        raise model_error("the file is empty", Place(path))
    if carried is not None:
        carried[path] = data
    return data


def decode(data: bytes, path: str) -> str:
    """The text that the bytes of a model or a table stand for."""
    return decoded(data, path)[0]


def decoded(data: bytes, path: str) -> tuple[str, str]:
    """The same, and the codec that saves a text as this one was."""
    # No threshold: a table of numbers and symbols is not prose, but it is text.
    readings = charset_normalizer.from_bytes(
        data, cp_isolation=_ENCODINGS, threshold=inf, preemptive_behaviour=False
    )
    for reading in sorted(readings, key=lambda own: _PREFERRED.get(own.encoding, 2)):
        if "\0" not in (text := str(reading)):
            return text, reading.encoding.replace("utf_8", "utf_8_sig", reading.bom)
    raise model_error(
        "this is not text in UTF-8, UTF-16 or Windows-1252", Place(path), "save it as UTF-8"
    )


def read_text(path: str, place: Place | None = None) -> str:
    """The text of a file."""
    return decode(read_bytes(path, place), path)


def package_folder(name: str) -> str:
    """Where ``grammar`` or ``models`` is: inside the package when installed, beside it in a checkout."""
    package = os.path.dirname(os.path.dirname(os.path.abspath(__file__)))
    inside = os.path.join(package, name)
    return inside if os.path.isdir(inside) else os.path.join(os.path.dirname(package), name)
