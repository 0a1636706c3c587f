"""Builds every .pyx in the package. Set MNLRANK_CHECKED=1 for a build with bounds checks."""

import os
import runpy
from pathlib import Path

from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

CHECKED = os.environ.get("MNLRANK_CHECKED") == "1"
# Each kind of build has its own folders, so that neither picks up the other's files.
BUILD = "build/checked" if CHECKED else "build/release"
CORES = runpy.run_path("mnlrank/_native/_cores.py")["available_cores"]()
HEADERS = sorted(Path("mnlrank").rglob("*.h"))

# Cython's support for memoryviews is compiled once, into this module, instead of into every one.
SHARED = "mnlrank._cython_shared"

DIRECTIVES = {
    "language_level": 3,
    "boundscheck": CHECKED,
    "initializedcheck": CHECKED,
    "wraparound": False,
    "cdivision": True,
    "freethreading_compatible": True,  # each call makes its own kernel objects; none is shared between calls
    # Kernels are private and make few Python calls, so these would only add code to compile.
    "auto_pickle": False,
    "binding": False,
    "optimize.unpack_method_calls": False,
}


def extension(name: str, sources: list[str]) -> Extension:
    return Extension(
        name,
        sources,
        include_dirs=sorted({str(header.parent) for header in HEADERS}),
        depends=list(map(str, HEADERS)),
        extra_compile_args=[
            "-O1" if CHECKED or name == SHARED else "-O3",
            "-g0",
            "-fno-trapping-math",  # nothing reads the exception flags, and they keep loops from vectorising
            "-ffp-contract=off",  # fusing a * b + c would change the last bit from one processor to the next
        ],
    )


class BuildKernels(build_ext):
    """Translates only when building: pip runs this file twice more just to read its metadata."""

    command_name = "build_ext"  # setuptools looks up its options by this name

    def run(self) -> None:
        from Cython.Build import cythonize

        translated = cythonize(
            self.extensions,
            build_dir=BUILD,
            nthreads=CORES if CORES > 1 else 0,
            shared_utility_qualified_name=SHARED,
            compiler_directives=DIRECTIVES,
        )
        by_name = {module.name: module for module in translated}
        for module in self.extensions:
            module.sources, module.depends = by_name[module.name].sources, by_name[module.name].depends
        # Longest first, so that no core is left alone with a long one at the end.
        self.extensions.sort(key=lambda module: -os.path.getsize(module.sources[0]))
        super().run()


if __name__ == "__main__":  # Cython's workers import this file where processes are spawned, as on macOS
    kernels = sorted(Path("mnlrank").rglob("*.pyx"))
    setup(
        ext_modules=[
            extension(SHARED, []),
            *(extension(".".join(source.with_suffix("").parts), [str(source)]) for source in kernels),
        ],
        cmdclass={"build_ext": BuildKernels},
        options={"build": {"build_base": BUILD}, "build_ext": {"parallel": CORES}},
    )
