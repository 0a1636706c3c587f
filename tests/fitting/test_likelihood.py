"""The kernel against its slow twin, and its gradient against differences."""

import contextlib
import math
from dataclasses import replace

import numpy as np
import pytest
from mnlrank.fitting._curvature import Curvature
from mnlrank.fitting._objective import Objective

from mnlrank import Instance, stopping_points
from mnlrank._native import Deadline, ThreadPool
from mnlrank.fitting import Sessions, Shoppers, Work, segments
from mnlrank.fitting._likelihood import Likelihood

LEVELS, PRODUCTS = 9, 7


def random_sessions(rng, depths, buyers_only, count=150):
    """Ragged lists with gaps, attributes of both kinds, and sessions of several choices."""
    levels = [np.sort(rng.choice(LEVELS, rng.integers(1, 7), replace=False)) for _ in range(count)]
    last = np.array([rng.integers(len(own)) for own in levels])
    outcomes = [
        (session, choice)
        for session, depth in enumerate(last)
        for choice in (set(rng.integers(depth + 1, size=2).tolist()) if buyers_only or session % 2 else [-1])
    ]
    rows = sum(map(len, levels))
    return Sessions(
        np.cumsum([0, *map(len, levels)]),
        np.concatenate([rng.choice(PRODUCTS, len(own), replace=False) for own in levels]).astype(np.int32),
        np.concatenate(levels).astype(np.int32),
        rng.normal(size=(rows, 2)).astype(np.float32),
        rng.normal(size=(PRODUCTS, 1)),
        LEVELS,
        last.astype(np.int32) if depths else None,
        *np.array(outcomes, np.int32).T.copy(),
        buyers_only,
    )


def twin(objective, point):
    work, shoppers = objective.work, objective.shoppers
    sessions, parts, total = work.sessions, work.parts(point), 0.0
    for session, choice, share in zip(sessions.session_of, sessions.choices, sessions.shares, strict=True):
        rows = slice(*sessions.starts[session : session + 2])
        levels = sessions.levels[rows]
        weights = work.weights(point)[sessions.products[rows]] * np.exp(
            sessions.attributes[rows].astype(float) @ parts.attributes
        )
        if shoppers is None:
            weights = weights * np.exp(parts.rest)[levels]
            total += share * math.log(
                (weights[choice] if choice >= 0 else 1) / (weights.sum() + (not sessions.buyers_only))
            )
            continue
        curve, seen = shoppers.curve(parts.rest), np.cumsum(weights)
        going_on = np.concatenate(
            [[1], curve.going_on(levels[1:], seen[:-1]) / curve.levels[levels[0], :2].sum(), [0]]
        )
        # Rows are depths. Columns are the choices, and last buying nothing.
        joint = (
            -np.diff(going_on)[:, None]
            * np.column_stack([np.tril(weights[None].repeat(len(seen), 0)), np.ones(len(seen))])
            / (1 + seen[:, None])
        )
        assert joint.sum() == pytest.approx(1) and joint.min() >= 0
        if sessions.buyers_only:
            joint = joint[:, :-1] / joint[:, :-1].sum()
        if sessions.depths is None:
            total += share * math.log(joint[:, choice].sum())
        else:
            at_depth = joint[sessions.depths[session]]
            total += share * (
                math.log(at_depth[choice] / at_depth.sum()) + objective.depth_trust * math.log(at_depth.sum())
            )
    return total


FORMS = {
    "logit": None,
    "tiring": Shoppers(LEVELS, (1, 2, 4, 8)),
    "satisfied": Shoppers(LEVELS, (1, 2, 4, 8), -0.5),
    "with factors": Shoppers(LEVELS, (1, 3, 8), -0.5, True),
}


def problem(form, depths, buyers_only, trust=1.0, seed=0, count=150):
    rng, deadline = np.random.default_rng(seed), Deadline(math.inf)
    work = Work.on(
        random_sessions(rng, depths, buyers_only, count),
        rng.normal(size=PRODUCTS),
        ThreadPool(1, deadline),
        deadline,
    )
    point = rng.normal(-0.2, 0.3, work.utility_size + (FORMS[form].size if FORMS[form] else LEVELS))
    return Objective(work, FORMS[form], trust), point


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("buyers_only", [False, True])
@pytest.mark.parametrize(("depths", "trust"), [(False, 1), (True, 1), (True, 0.3)])
def test_the_value_and_the_gradient(form, depths, buyers_only, trust):
    objective, point = problem(form, depths, buyers_only, trust)
    shares = objective.work.sessions.shares
    value, gradient = objective(point, shares)
    assert value == pytest.approx(twin(objective, point), rel=1e-10)
    steps = 1e-6 * np.eye(len(point))
    differences = [
        (objective(point + step, shares)[0] - objective(point - step, shares)[0]) / 2e-6 for step in steps
    ]
    assert gradient == pytest.approx(differences, rel=1e-5, abs=1e-5)


def test_threads_and_instruction_sets_give_the_same_bits():
    objective, point = problem("with factors", False, False, count=2000)
    work, found = objective.work, []
    for threads, portable in (1, False), (3, False), (1, True):
        with contextlib.closing(ThreadPool(threads, work.deadline)) as pool:
            stripes = np.linspace(0, len(work.sessions.choices), 8).astype(np.int64)
            kernel = Likelihood(work.sessions, stripes, pool, work.deadline, portable)
            value, gradient = replace(objective, work=replace(work, kernel=kernel))(
                point, work.sessions.shares
            )
            found.append([value, *gradient])
    assert found[0] == found[1] == found[2]


@pytest.mark.parametrize("skipped", [0, 20])
def test_the_spread_inverts_the_hessian_along_its_directions(skipped):
    rng = np.random.default_rng(0)
    root, precision = rng.normal(size=(60, 25)), rng.uniform(0.5, 2, 25)
    hessian = root.T @ root
    curvature = Curvature.measured(
        lambda point: -hessian @ point, np.zeros(25), hessian.diagonal(), precision, skipped
    )
    spread = curvature.posterior(precision)
    factor = spread.apply(np.eye(spread.size))
    covariance = factor.T @ factor
    assert covariance @ (hessian + np.diag(precision)) @ curvature.directions == pytest.approx(
        curvature.directions, abs=1e-6
    )
    assert spread.variances == pytest.approx(covariance.diagonal())
    assert spread.solve(root[0]) == pytest.approx(covariance @ root[0])


def test_segments_stop_as_their_curve_does():
    rng = np.random.default_rng(1)
    shoppers, weights = FORMS["with factors"], rng.lognormal(-2, 1, LEVELS)
    curve = shoppers.curve(rng.normal(-0.5, 0.5, (1, shoppers.size)))
    instance = Instance(weights, *segments([(curve, np.ones(1))], weights))
    for order in rng.permuted(np.tile(np.arange(LEVELS), (5, 1)), axis=1):
        going_on = (stopping_points(instance, order) > np.arange(1, LEVELS)[:, None]) @ instance.proportions
        assert going_on == pytest.approx(
            curve.going_on(slice(1, LEVELS), np.cumsum(weights[order])[None, :-1])[0], abs=0.005
        )
