"""Lazy loading. Start-up is most of a small run, so a module is loaded by the question that needs it.

Every import stands at the top of its file, where mypy and import-linter see it. Its form says when it runs:

    from dfm.analyses.fmea import fmea    # now
    from dfm.analyses import fmea         # at the first use of fmea.something
    from dfm.lazy import numpy as np      # likewise, for the libraries listed below

Python's own import lock makes the first use safe from any thread. ``importlib.util.LazyLoader`` is not
safe in that way before Python 3.12.3.

A module that is not loaded yet cannot be patched. A test first loads it, with ``import dfm.analyses.fmea``.
"""

from __future__ import annotations

import os
import sys
from functools import cache
from importlib import import_module
from types import ModuleType
from typing import TYPE_CHECKING, Any


class _LazyModule:
    """Stands for a module, and loads it when one of its attributes is first read."""

    __slots__ = ("__module", "__name")

    def __init__(self, name: str) -> None:
        self.__name = name
        self.__module: ModuleType | None = None

    def __getattr__(self, attribute: str) -> Any:
        if self.__module is None:
            self.__module = import_module(self.__name)
        return getattr(self.__module, attribute)


def submodules(package: str) -> None:
    """Make ``from package import module`` lazy. A package calls this with its own name."""
    namespace = vars(sys.modules[package])
    files = [file for folder in namespace["__path__"] for file in os.listdir(folder)]
    names = {file.removesuffix(".py") for file in files}

    @cache
    def find(name: str) -> object:
        if name.startswith("__") or name not in names:
            raise AttributeError(f"module {package!r} has no attribute {name!r}")
        return _LazyModule(f"{package}.{name}")

    namespace["__getattr__"] = find


__all__ = [
    "charset_normalizer",
    "colorama",
    "csv",
    "decimal",
    "difflib",
    "distributed",
    "futures",
    "json",
    "logging",
    "numpy",
    "openpyxl",
    "pandas",
    "psutil",
    "pysat",
    "random",
    "rich_console",
    "rich_progress",
    "shlex",
    "special",
    "statistics",
    "submodules",
    "subprocess",
    "sympy",
    "tempfile",
]

if TYPE_CHECKING:
    import csv
    import decimal
    import difflib
    import json
    import logging
    import random
    import shlex
    import statistics
    import subprocess
    import tempfile
    from concurrent import futures

    import charset_normalizer
    import colorama
    import distributed
    import numpy
    import openpyxl
    import pandas  # type: ignore[import-untyped]
    import psutil
    import sympy
    from pysat import solvers as pysat
    from rich import console as rich_console
    from rich import progress as rich_progress
    from scipy import special
else:
    charset_normalizer = _LazyModule("charset_normalizer")
    colorama = _LazyModule("colorama")
    csv = _LazyModule("csv")
    decimal = _LazyModule("decimal")
    difflib = _LazyModule("difflib")
    distributed = _LazyModule("distributed")
    futures = _LazyModule("concurrent.futures")
    json = _LazyModule("json")
    logging = _LazyModule("logging")
    numpy = _LazyModule("numpy")
    openpyxl = _LazyModule("openpyxl")
    pandas = _LazyModule("pandas")
    psutil = _LazyModule("psutil")
    pysat = _LazyModule("pysat.solvers")
    random = _LazyModule("random")
    rich_console = _LazyModule("rich.console")
    rich_progress = _LazyModule("rich.progress")
    shlex = _LazyModule("shlex")
    special = _LazyModule("scipy.special")
    statistics = _LazyModule("statistics")
    subprocess = _LazyModule("subprocess")
    sympy = _LazyModule("sympy")
    tempfile = _LazyModule("tempfile")
