"""Compiles the kernels. Everything else about the build is in pyproject.toml."""

import os
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup

KERNELS = sorted(
    path
    for path in Path("dfm").rglob("*.py")
    if "\nimport cython\n" in path.read_text(encoding="utf-8")
)
# Without contraction, a * b + c rounds the same way on every processor.
FLAGS = ["-O3", "-g0", "-ffp-contract=off"]

setup(
    ext_modules=cythonize(
        [
            Extension(".".join(path.with_suffix("").parts), [str(path)], extra_compile_args=FLAGS)
            for path in KERNELS
        ],
        build_dir="build/cython",
        compiler_directives={
            "language_level": 3,
            "boundscheck": False,
            "cdivision": True,
            "infer_types": True,
        },
    ),
    options={"build_ext": {"parallel": os.cpu_count()}},
)
