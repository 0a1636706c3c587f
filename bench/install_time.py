"""Times the README's first command in a fresh clone."""

import argparse
import re
import subprocess
import tempfile
import time
from pathlib import Path

import harness
from harness import ROOT, Row


def install_seconds(commit):
    """In a fresh clone, so nothing is built yet. pip's cache of downloads is left as it is."""
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run(["git", "clone", "-q", "--no-checkout", ROOT, folder], check=True)
        subprocess.run(["git", "checkout", "-q", commit], cwd=folder, check=True)
        command = re.search(r"^python3 -m venv .*", Path(folder, "README.md").read_text("utf-8"), re.M)[0]
        started = time.perf_counter()
        subprocess.run(command, shell=True, cwd=folder, check=True, capture_output=True)
        return time.perf_counter() - started


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--against", help="an earlier commit to time as well")
    against = parser.parse_args().against
    ours = install_seconds("HEAD")
    measured = f"{ours:.0f} s" + (
        f", {ours / install_seconds(against):.2f} of the time at {against}" if against else ""
    )
    harness.report("install_time", [Row("Install and run the demo", measured)])


if __name__ == "__main__":
    main()
