"""The scripts in examples/ run, draw their plots, and show what their text says."""

import runpy

import pytest

import mnlrank
from reference import ROOT


@pytest.fixture
def run(monkeypatch):
    import matplotlib.pyplot as plt

    plt.switch_backend("agg")
    shown = []
    monkeypatch.setattr(plt, "show", lambda: shown.append(plt.gca()))

    def run(name):
        names = runpy.run_path(str(ROOT / "examples" / name))
        assert len(shown) == 1 and shown[0].lines
        return names

    yield run
    plt.close("all")


def test_the_ptas_step_by_step(run):
    names = run("1_ptas_step_by_step.py")
    shop, best, rebuilt = names["shop"], names["best"], names["rebuilt"]
    assert names["heavy"] and names["light"]
    assert mnlrank.schemes.partition_properties(names["classes"], names["sorted_ranking"], names["partition"])
    assert best.baseline < mnlrank.market_share(shop, rebuilt) <= names["result"].value <= best.value


def test_your_own_heuristic(run):
    for sorting, heuristic, solver in zip(*run("2_your_own_heuristic.py")["shares"].values(), strict=True):
        assert sorting - 1e-12 <= heuristic <= 1 and solver >= 0.999


def test_from_events_to_a_measured_lift(run):
    names = run("3_events_to_lift.py")
    assert names["only_seen"] and names["test"].verdicts == {"new": "won"}
    for lift in names["promise"], names["test"].lifts["new"]:
        assert lift.mean == pytest.approx(names["true_lift"], abs=lift.high - lift.low)
