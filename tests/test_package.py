"""The package as a whole: its build, its layers and its docstrings."""

import doctest
import importlib
import pkgutil
import re
import shutil
import subprocess
import sys

import numpy as np
import pytest

import mnlrank
from reference import ROOT

SOURCE = ROOT / "mnlrank"


def test_an_unbuilt_checkout_says_what_to_run(tmp_path):
    shutil.copytree(SOURCE, tmp_path / "mnlrank", ignore=shutil.ignore_patterns("*.so"))
    run = subprocess.run([sys.executable, "-S", "-c", "import mnlrank"], cwd=tmp_path, capture_output=True)
    assert b"Run `pip install -e .`" in run.stderr.splitlines()[-1]


def test_each_extension_has_a_stub():
    sources = list(SOURCE.rglob("*.pyx"))
    assert sources
    assert [source for source in sources if not source.with_suffix(".pyi").exists()] == []


def test_docstring_examples():
    tried = 0
    for found in pkgutil.walk_packages(mnlrank.__path__, "mnlrank."):
        if found.name != "mnlrank.__main__":
            outcome = doctest.testmod(
                importlib.import_module(found.name), extraglobs={"np": np, "Instance": mnlrank.Instance}
            )
            assert not outcome.failed, found.name
            tried += outcome.attempted
    assert tried


@pytest.mark.parametrize("name", mnlrank.__all__)
def test_public_names_are_documented(name):
    assert getattr(mnlrank, name).__doc__
    assert re.search(rf"`(mnlrank\.)?{name}\b", (ROOT / "docs/python.md").read_text(encoding="utf-8"))
