"""The table that the paper's schemes prune by."""

import numpy as np
import pytest

import reference
from mnlrank.solver.bound import completion_bound
from mnlrank.solver.run import Run


@pytest.mark.parametrize("seed", range(40))
def test_no_prefix_gains_more_than_its_bound(seed):
    instance = reference.awkward_instance(seed)
    with Run(instance, "test") as run:
        bound = completion_bound(run)
    orders = reference.all_orders(len(instance.weights))
    totals, (rows, cells) = reference.values(instance, orders), bound.table.shape
    for placed in range(orders.shape[1] + 1):
        so_far = reference.values(instance, orders, slots=placed) if placed else 0.0
        cell = (instance.weights[orders[:, :placed]].sum(axis=1) / bound.cell_width).astype(int)
        allowed = bound.table[min(placed, rows - 1), np.minimum(cell, cells - 1)]
        assert np.all(totals - so_far <= allowed + bound.charges[orders[:, placed:]].sum(axis=1) + 1e-14)
