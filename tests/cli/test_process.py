"""What shows only in a process of its own: terminals, signals, pipes and imports."""

import json
import os
import pty
import select
import signal
import subprocess
import sys

import numpy as np
import pytest

import mnlrank

MNLRANK = [sys.executable, "-m", "mnlrank"]


@pytest.fixture(autouse=True)
def importable(write, monkeypatch):
    """The child imports the copy under test, though it runs in another folder."""
    monkeypatch.setenv("PYTHONPATH", os.path.dirname(mnlrank.__path__[0]))
    monkeypatch.setenv("TERM", "xterm")


def interrupted(arguments, once_shown):
    """Presses Ctrl-C when the terminal on standard error shows some text. Returns the code and output."""
    screen, terminal = pty.openpty()
    with subprocess.Popen(
        arguments,
        stdout=subprocess.PIPE,
        stderr=terminal,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # a background job ignores it
    ) as process:
        try:
            shown = b""
            while shown.count(once_shown) < 2:  # the second time, the search is under way
                assert select.select([screen], [], [], 60)[0], shown
                shown += os.read(screen, 4096)
            process.send_signal(signal.SIGINT)
            output = process.communicate(timeout=60)[0]
        finally:
            process.kill()
            os.close(screen)
            os.close(terminal)
    return process.returncode, output.decode()


@pytest.fixture
def endless(write):
    """Three pages whose optimum is out of reach."""
    rng = np.random.default_rng(0)
    weights, prices = rng.lognormal(-4, 1, 900), rng.lognormal(0, 0.6, 50)
    write("shop.csv", "id,page,weight\n" + "".join(f"p{i},{i % 3},{w}\n" for i, w in enumerate(weights)))
    write("segments.csv", "proportion,reservation_price\n" + "".join(f"1,{price}\n" for price in prices))
    return [
        *MNLRANK,
        "solve",
        "shop.csv",
        "--segments",
        "segments.csv",
        "--epsilon",
        "0",
        "--time-limit",
        "inf",
    ]


def test_ctrl_c_prints_and_writes_the_best_ranking(endless):
    code, summary = interrupted([*endless, "-o", "out.json"], b"gap")
    with open("out.json") as file:
        answer = json.load(file)
    assert (code, answer["status"], len(set(answer["ranking"]))) == (130, "stopped", 900)
    assert answer["baseline"] <= answer["value"] <= answer["upper_bound"]
    assert "The run was interrupted" in summary
    assert answer["ranking"][0] in summary


def test_ctrl_c_keeps_every_group(endless):
    code, output = interrupted([*endless, "--by", "page", "--threads", "2", "--json"], b"Ranking pages")
    pages = json.loads(output).values()
    assert code == 130
    assert [(page["status"], len(page["ranking"])) for page in pages] == [("stopped", 300)] * 3


def test_ctrl_c_leaves_solve_many_with_what_it_found(endless):
    script = """
import mnlrank
instance = mnlrank.read_instance("shop.csv", segments="segments.csv")
try:
    mnlrank.solve_many([instance] * 2, epsilon=0, time_limit=None, threads=1, progress=True)
except KeyboardInterrupt as interrupt:
    print(interrupt.results[0].status, interrupt.results[1])
"""
    assert interrupted([sys.executable, "-c", script], b"Ranking pages") == (0, "stopped None\n")


@pytest.mark.parametrize("output", ["-o -", "--top 9"])
def test_a_closed_pipe_is_no_error_to_report(write, output):
    write("shop.csv", "weight\n" + "1\n" * 9)
    arguments = [*MNLRANK, "solve", "shop.csv", "--method", "w_ordering", *output.split()]
    with subprocess.Popen(arguments, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        process.stdout.close()
        assert (process.stderr.read(), process.wait()) == (b"", 141)


def test_a_terminal_without_unicode(write, monkeypatch):
    monkeypatch.setenv("PYTHONIOENCODING", "ascii")
    write("shop.csv", "id,weight\n茶,1\n")
    assert rb"\u8336" in subprocess.check_output([*MNLRANK, "solve", "shop.csv"])


def test_input_redirected_from_the_output_is_not_overwritten(write):
    with open(write("shop.csv", "weight\n1\n")) as file:
        run = subprocess.run([*MNLRANK, "solve", "-", "-o", "shop.csv"], stdin=file, capture_output=True)
    assert (run.returncode, b"it is also an input" in run.stderr) == (2, True)


def test_libraries_load_only_when_needed(write):
    write("shop.csv", "weight\n1\n")
    script = """
import sys, mnlrank
assert "mnlrank.shop" not in sys.modules and "solve_many" in dir(mnlrank)
mnlrank.solve_many([mnlrank.read_instance("shop.csv")])
print(*sys.modules)
"""
    loaded = set(subprocess.check_output([sys.executable, "-c", script], text=True).split())
    assert not loaded & {"rich", "matplotlib", "openpyxl", "pandas", "polars", "charset_normalizer"}
