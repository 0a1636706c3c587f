"""What users wrote against release 484201e, or stored with it, still works."""

import json
import os
import pickle
import runpy
import subprocess
import sys
from pathlib import Path

import pytest

import mnlrank

RELEASE = Path(__file__).with_name("484201e")
PROGRAM = runpy.run_path(str(RELEASE / "program.py"))
ANSWERS, SIGNATURES = (
    json.loads((RELEASE / f"{name}.json").read_text()) for name in ("answers", "signatures")
)


def assert_as_released(answers):
    for name, answer in answers.items():
        expected = [pytest.approx(x, abs=1e-9) if isinstance(x, float) else x for x in ANSWERS[name]]
        assert answer == expected, name


def test_the_program_gives_the_same_answers(monkeypatch):
    monkeypatch.setenv("PYTHONPATH", os.path.dirname(mnlrank.__path__[0]))
    answers = json.loads(subprocess.check_output([sys.executable, RELEASE / "program.py"]))
    assert list(answers) == list(ANSWERS)
    assert_as_released(answers)


def test_pickled_objects_give_the_same_answers():
    pytest.importorskip("numpy", "1.26.1", reason="older versions cannot read NumPy 2's pickles")
    assert_as_released(PROGRAM["use"](pickle.loads((RELEASE / "objects.pickle").read_bytes())))


def test_pickled_functions_and_classes_are_todays():
    stored = pickle.loads((RELEASE / "callables.pickle").read_bytes())
    assert stored == {name: PROGRAM["CALLABLES"][name] for name in SIGNATURES}


def test_a_saved_instance_opens():
    shop = mnlrank.Instance.load(RELEASE / "instance.json")
    assert_as_released(PROGRAM["use"](PROGRAM["objects"]() | {"shop": shop}))


@pytest.mark.parametrize("name", SIGNATURES)
def test_arguments_are_only_ever_added(name):
    old, new = SIGNATURES[name], PROGRAM["parameters"](PROGRAM["CALLABLES"][name])
    by_position = [parameter for parameter in old if parameter[1] == "POSITIONAL_OR_KEYWORD"]
    assert new[: len(by_position)] == by_position
    assert [parameter for parameter in old if parameter not in new] == []
    assert [parameter for parameter in new if parameter not in old and "_empty" in parameter[2]] == []
