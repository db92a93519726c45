"""Writing a file whole, or not at all."""

from __future__ import annotations

import contextlib
import os
import stat
import threading
from collections.abc import Iterable

from dfm.model.errors import Place, model_error
from dfm.runtime.system import WINDOWS


def require_writable(path: str, inputs: Iterable[str] = ()) -> None:
    """Raise if it is already plain that ``save`` would."""
    exists, folder = os.path.exists(path), os.path.dirname(os.path.realpath(path))
    if exists and any(os.path.exists(name) and os.path.samefile(path, name) for name in inputs):
        raise model_error("this is an input of the run, and will not be overwritten", Place(path))
    if os.path.isdir(path) or not os.path.basename(path):
        raise model_error(f"cannot write '{path}': it is a folder")
    if not exists and not os.path.isdir(folder):
        raise model_error(f"cannot write '{path}': there is no such folder")
    if (not exists or os.path.isfile(path)) and not os.access(folder, os.W_OK):
        raise model_error(f"cannot write '{path}': its folder is not writable")


def save(path: str, content: bytes, inputs: Iterable[str] = ()) -> None:
    """Replace ``path`` in one step, unless it is one of the ``inputs``."""
    target = os.path.realpath(path)
    name = f".dfm-{os.getpid()}-{threading.get_ident():x}.part"
    scratch = os.path.join(os.path.dirname(target), name)
    require_writable(path, inputs)
    try:
        exists = os.path.exists(path)
        if exists and not os.path.isfile(path):  # A pipe or a device cannot be replaced.
            with open(path, "wb") as stream:
                stream.write(content)
            return
        with open(scratch, "xb") as stream:
            if exists and not WINDOWS:  # Its one mode, read-only, would keep the scratch file.
                _copy_permissions(target, scratch)
            stream.write(content)
            if exists:  # Or a power cut could leave neither the old content nor the new.
                stream.flush()
                os.fsync(stream.fileno())
        os.replace(scratch, target)
    except OSError as error:
        held = WINDOWS and isinstance(error, PermissionError) and os.path.exists(path)
        hint = "if another program, such as Excel, has it open, close it there" if held else ""
        raise model_error(f"cannot write '{path}': {error.strerror}", hint=hint) from None
    finally:
        with contextlib.suppress(OSError):
            os.remove(scratch)


def _copy_permissions(source: str, target: str) -> None:
    """The mode, and the group and the owner as far as this user may give them."""
    old = os.stat(source)
    if hasattr(os, "chown"):
        with contextlib.suppress(OSError):
            os.chown(target, -1, old.st_gid)
            os.chown(target, old.st_uid, -1)
    os.chmod(target, stat.S_IMODE(old.st_mode))
