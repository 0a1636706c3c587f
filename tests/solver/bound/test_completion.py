"""The table that the paper's schemes prune by."""

import numpy as np
import pytest

import knife_edges
import mnlrank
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
        assert np.all(totals - so_far <= allowed + bound.multipliers[orders[:, placed:]].sum(axis=1) + 1e-14)


def test_it_lets_a_shopper_go_on_whom_rounding_may_have_stopped():
    instance = mnlrank.Instance([0.25, 0.25, 1.0], [[knife_edges.price_of(0.5)]])
    assert mnlrank.market_share(instance, [0, 1, 2]) == pytest.approx(1 / 3)
    with Run(instance, "test") as run:
        bound = completion_bound(run)
    assert bound.table[2, int(0.5 / bound.cell_width)] + bound.multipliers[2] >= 1.5 / 2.5 - 1 / 3
