"""What users wrote against a release, or stored with it, still works. Each release has a folder here."""

import json
import os
import pickle
import runpy
import subprocess
import sys
from pathlib import Path

import pytest

import mnlrank


class Release:
    def __init__(self, commit):
        self.folder = Path(__file__).with_name(commit)
        self.program = runpy.run_path(str(self.folder / "program.py"))

    def json(self, name):
        return json.loads((self.folder / f"{name}.json").read_text())

    def pickled(self, name):
        pytest.importorskip("numpy", "1.26.1", reason="older versions cannot read NumPy 2's pickles")
        return pickle.loads((self.folder / f"{name}.pickle").read_bytes())


FIRST, SECOND = Release("484201e"), Release("a5dcbd3")
FIT_ANSWERS = SECOND.json("fit_answers")
each_release = pytest.mark.parametrize("release", [FIRST, SECOND], ids=lambda release: release.folder.name)


def assert_same(answers, released):
    for name, answer in answers.items():
        expected = [pytest.approx(x, abs=1e-9) if isinstance(x, float) else x for x in released[name]]
        assert answer == expected, name


@each_release
def test_the_program_gives_the_same_answers(release, monkeypatch):
    monkeypatch.setenv("PYTHONPATH", os.path.dirname(mnlrank.__path__[0]))
    answers = json.loads(subprocess.check_output([sys.executable, release.folder / "program.py"]))
    assert list(answers) == list(release.json("answers"))
    assert_same(answers, release.json("answers"))


@each_release
def test_pickled_functions_and_classes_are_todays(release):
    stored = pickle.loads((release.folder / "callables.pickle").read_bytes())
    assert stored == {name: release.program["CALLABLES"][name] for name in release.json("signatures")}


@each_release
def test_arguments_are_only_ever_added(release):
    for name, old in release.json("signatures").items():
        new = release.program["parameters"](release.program["CALLABLES"][name])
        by_position = [parameter for parameter in old if parameter[1] == "POSITIONAL_OR_KEYWORD"]
        assert new[: len(by_position)] == by_position, name
        assert [parameter for parameter in old if parameter not in new] == [], name
        assert [parameter for parameter in new if parameter not in old and "_empty" in parameter[2]] == [], (
            name
        )


def test_flags_are_only_ever_added():
    flags = SECOND.program["flags"]()
    for command, released in SECOND.json("flags").items():
        assert set(released) <= set(flags[command])


def test_pickled_objects_give_the_same_answers():
    assert_same(FIRST.program["use"](FIRST.pickled("objects")), FIRST.json("answers"))
    others = SECOND.program["use_others"](SECOND.pickled("objects")["others"])
    assert_same({"others": others}, SECOND.json("answers"))


def test_a_saved_instance_opens():
    shop = mnlrank.Instance.load(FIRST.folder / "instance.json")
    assert_same(FIRST.program["use"](FIRST.program["objects"]() | {"shop": shop}), FIRST.json("answers"))


def saved_fit(name):
    if name.startswith("page "):
        return mnlrank.Fit.load(SECOND.folder / "pages.json", name.removeprefix("page "))
    return mnlrank.Fit.load(SECOND.folder / f"fit_{name.replace(' ', '_')}.json")


@pytest.mark.parametrize("name", FIT_ANSWERS)
def test_a_saved_fit_gives_the_same_answers_even_when_saved_again(name, tmp_path):
    saved_fit(name).save(tmp_path / "again.json")
    for fitted in saved_fit(name), mnlrank.Fit.load(tmp_path / "again.json"):
        assert_same(SECOND.program["use"](fitted), FIT_ANSWERS[name])


def test_pickled_fits_give_the_same_answers():
    fits = SECOND.pickled("objects")["fits"]
    assert list(fits) == list(FIT_ANSWERS)
    for name, fitted in fits.items():
        assert_same(SECOND.program["use"](fitted), FIT_ANSWERS[name])
