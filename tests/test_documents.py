"""The examples in the README and the manual run, in order, in a folder that holds the demo's files."""

import doctest
import json
import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

import invented
import mnlrank
from mnlrank import cli
from mnlrank.shop import _shoppers
from reference import ROOT, SHARED


def blocks(document):
    """The language and text of each fenced block, and of each indented command."""
    pattern = r"^```(\w*)\n(.*?)^```$|^    (mnlrank [^\n]*)"
    for language, text, command in re.findall(pattern, document, re.MULTILINE | re.DOTALL):
        yield language, text or command


def run_commands(text):
    """Runs the lines that start with `mnlrank` in a shell. Returns the last one's output."""
    output = None
    for line in re.findall(r"^(?:\$ )?(mnlrank .*)", text.replace("\\\n", " "), re.MULTILINE):
        if "../shared" in line and not SHARED.is_dir():
            continue
        script = f'mnlrank() {{ {shlex.quote(sys.executable)} -m mnlrank "$@"; }}\n'
        script += line.replace("../shared", shlex.quote(str(SHARED)))
        run = subprocess.run(script, shell=True, capture_output=True, text=True)
        assert run.returncode == 0, f"{line}\n{run.stderr}"
        output = run.stdout
    return output


def run_python(text, names):
    if ">>>" not in text:
        exec(text, names)
        return
    examples = doctest.DocTestParser().get_doctest(text, names, "example", None, 0)
    assert not doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(examples, clear_globs=False).failed
    names.update(examples.globs)


def wording(output):
    """The text without what varies between equally good runs: figures, layout, status and ranked rows."""
    lines = [line for line in output.splitlines() if not re.match(r"\s*(pinned )?\d+ |Status: ", line)]
    return " ".join(re.sub(r"[-+]?\d[\d.,]*", "0", " ".join(lines)).split())


@pytest.mark.parametrize(
    "name",
    [
        "README.md",
        *(f"docs/{page}.md" for page in ("guide", "command", "formats", "python", "experiments", "export")),
    ],
)
def test_examples_run_and_print_what_is_quoted(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PYTHONPATH", os.path.dirname(mnlrank.__path__[0]))
    monkeypatch.delenv("FORCE_COLOR", raising=False)
    assert cli.main(["demo", "--copy-to", "."]) == 0
    names, output = {}, None
    for language, text in blocks((ROOT / name).read_text(encoding="utf-8")):
        if language == "text" and output is not None:  # a quotation of the command before it
            for passage in re.split(r"^\.\.\.$", text, flags=re.MULTILINE):
                assert wording(passage) in wording(output)
        if language in ("python", "pycon"):
            run_python(text, names)
        output = run_commands(text) if language in ("", "sh", "bash", "shell", "console") else None


@pytest.mark.parametrize("command", ["fit", "solve", "compare", "demo"])
def test_every_flag_is_documented(command, capsys):
    with pytest.raises(SystemExit):
        cli.main([command, "--help"])
    flags = set(re.findall(r"^  (?:-\w[^,]*, )?(--[a-z-]+)", capsys.readouterr().out, re.MULTILINE))
    documented = re.findall(r"--[a-z-]+", (ROOT / "docs/command.md").read_text(encoding="utf-8"))
    assert {"--plot"} <= flags <= set(documented)


def test_the_documented_default_mix_is_the_one_in_use():
    text = (ROOT / "docs/formats.md").read_text(encoding="utf-8")
    depths, shares = (
        re.findall(r"\d+", re.search(rf"^\| {row} (.*)", text, re.M)[1]) for row in ("Depth d", "Shoppers")
    )
    assert dict(zip(map(int, depths), map(int, shares), strict=True)) == _shoppers.DEFAULT_MIX


def test_the_documented_instance_file_loads(tmp_path):
    text = (ROOT / "docs/formats.md").read_text(encoding="utf-8")
    Path(tmp_path, "shop.json").write_text(
        next(text for language, text in blocks(text) if language == "json")
    )
    expected = mnlrank.Instance(
        [0.7, 0.1, 0.5], [[0.8, 0.8], [float("inf"), 0]], [3, 1], ["007", "mug", "pan"]
    )
    assert mnlrank.Instance.load(tmp_path / "shop.json") == expected


def field_names(value):
    if isinstance(value, dict):
        return set(value).union(*map(field_names, value.values()))
    return set().union(*map(field_names, value)) if isinstance(value, list) else set()


def test_every_field_of_a_saved_fit_is_documented(tmp_path):
    log = invented.log()
    mnlrank.fit(log | {"stars": log["product"] % 5}, viewed="viewed", features=["stars"]).save(
        tmp_path / "a.json"
    )
    documented = re.findall(r'[`"](\w+)[`"]', (ROOT / "docs/saved-fits.md").read_text(encoding="utf-8"))
    assert field_names(json.loads((tmp_path / "a.json").read_text())) - set(documented) == set()
