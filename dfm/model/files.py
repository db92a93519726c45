"""Reading an input file, with its faults turned into clear errors."""

from __future__ import annotations

import codecs
import os
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from dfm.model.errors import Place, fault
from dfm.model.sizes import MAX_FILE_BYTES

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
        raise fault(f"cannot read '{path}': {reason}", place or Place(path)) from None
    if len(data) > limit:
        raise fault(f"the file is larger than the limit of {limit >> 20} MiB", Place(path))
    if not data.strip():
        raise fault("the file is empty", Place(path))
    if carried is not None:
        carried[path] = data
    return data


def read_text(path: str, place: Place | None = None) -> str:
    """The text of a UTF-8 file, or of a UTF-16 one with a byte order mark."""
    data = read_bytes(path, place)
    wide = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    if not wide and b"\0" in data:
        raise fault("this is a binary file, not text", Place(path), "save the model as UTF-8 text")
    try:
        return data.decode("utf-16" if wide else "utf-8-sig")
    except UnicodeDecodeError as error:
        before = data[: error.start]
        where = Place(path, before.count(b"\n") + 1, error.start - before.rfind(b"\n"))
        message = f"this is not UTF-8 text: it has the byte 0x{data[error.start]:02x}"
        raise fault(message, where, "save the model as UTF-8 text") from None


def package_folder(name: str) -> str:
    """Where ``grammar`` or ``models`` is: inside the package when installed, beside it in a checkout."""
    package = os.path.dirname(os.path.dirname(os.path.abspath(__file__)))
    inside = os.path.join(package, name)
    return inside if os.path.isdir(inside) else os.path.join(os.path.dirname(package), name)
