"""Advice names an option as its reader would type it, and leaves the user's own text alone."""

import logging
import pickle
import shlex

import pytest

import mnlrank
from mnlrank._common import InputError, Option, for_command
from reading import FIVE_ROWS

AWKWARD = ["Total --fill-down", "Total's --rows 2-9", "Total {rows}"]


@pytest.mark.parametrize("label", AWKWARD)
def test_the_advice_can_be_pasted(command, write, label):
    write("a.csv", f"sku,units\n{FIVE_ROWS}{label},87\n")
    with pytest.warns(mnlrank.InputWarning) as caught:
        mnlrank.read_instance("a.csv", id="sku", sales="units")
    assert str(caught[0].message).endswith(f"give drop={[label]!r}.")

    _, _, errors = command.run("solve a.csv --id sku --sales units --json")
    advice = shlex.split(errors.strip().removesuffix(".").rpartition("give ")[2])
    assert advice == ["--drop", label]
    assert len(command.json("solve a.csv --id sku --sales units", *advice)["ranking"]) == 5


def test_a_columns_name_is_neither_an_option_nor_a_field(caplog):
    name = "--cumulative {rows}"
    with caplog.at_level(logging.INFO, "mnlrank"):
        mnlrank.read_instance({name: [3, None, 1]}, sales=name)
    assert f"took a blank or a dash in '{name}' as 0 in 1 row" in caplog.text
    assert "(a default; set conversion=)" in caplog.text


def test_an_error_keeps_its_options_on_the_way_from_another_process():
    error = pickle.loads(pickle.dumps(InputError("it is hidden", ("give ", Option("hidden_rows", "skip")))))
    assert str(error) == "it is hidden; give hidden_rows='skip'"
    assert for_command(error) == "it is hidden; give --hidden-rows skip"
