"""Builds every .pyx in the package. Set MNLRANK_CHECKED=1 for a build with bounds checks."""

import os
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup

CHECKED = os.environ.get("MNLRANK_CHECKED") == "1"
# Each kind of build has its own folders, so that neither picks up the other's files.
BUILD = "build/checked" if CHECKED else "build/release"

extensions = [
    Extension(
        ".".join(source.with_suffix("").parts),
        [str(source)],
        include_dirs=["mnlrank", "mnlrank/solver"],
        depends=[str(header) for header in Path("mnlrank").rglob("*.h")],
        # Contracting a * b + c would make values differ in the last bit from one processor to the next.
        extra_compile_args=["-O1" if CHECKED else "-O3", "-g0", "-ffp-contract=off"],
    )
    for source in sorted(Path("mnlrank").rglob("*.pyx"))
]

setup(
    ext_modules=cythonize(
        extensions,
        build_dir=BUILD,
        compiler_directives={
            "language_level": 3,
            "boundscheck": CHECKED,
            "initializedcheck": CHECKED,
            "wraparound": False,
            "cdivision": True,
        },
    ),
    options={"build": {"build_base": BUILD}, "build_ext": {"parallel": os.cpu_count()}},
)
