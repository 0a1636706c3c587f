"""The vector kernels agree with the portable one: on this processor, and on an emulated ARM."""

import shutil
import subprocess
from pathlib import Path

import pytest

from mnlrank.solver.bound._paths import KERNELS
from reference import ROOT

ARM = ["portable", "neon"]
BUILDS = {
    "native": (["cc"], [], KERNELS),
    "arm gcc": (["aarch64-linux-gnu-gcc", "-static"], ["qemu-aarch64"], ARM),
    "arm clang": (["clang", "--target=aarch64-linux-gnu", "-static"], ["qemu-aarch64"], ARM),
}


@pytest.mark.parametrize(("compiler", "emulator", "expected"), BUILDS.values(), ids=BUILDS)
def test_each_kernel_matches_the_portable_one(tmp_path, compiler, emulator, expected):
    for tool in (
        compiler[0],
        *emulator,
        *["aarch64-linux-gnu-gcc"] * len(emulator),
    ):  # Clang links with its libc
        if not shutil.which(tool):
            pytest.skip(f"{tool} is not installed")
    source, program = Path(__file__).with_name("shifted_max.c"), tmp_path / "shifted_max"
    flags = ["-O3", "-ffp-contract=off", "-Wall", "-Werror", "-I", ROOT / "mnlrank/solver/bound"]
    subprocess.run([*compiler, *flags, source, "-o", program], check=True)
    rows = [line.split() for line in subprocess.check_output([*emulator, program], text=True).splitlines()]
    assert [(name, wrong) for name, wrong, _ in rows] == [(name, "0") for name in expected]
    assert all(int(useful) > 1000 for _, _, useful in rows)
