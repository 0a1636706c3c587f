"""Every ranking and every bound that the solver reports, against all permutations."""

import numpy as np
import pytest

import mnlrank
import reference


def random_rules(rng, n):
    slots = int(rng.integers(1, n + 2)) if rng.random() < 0.5 else None
    page = min(n, slots or n)
    pins = int(rng.integers(0, min(page, 3) + 1))
    pinned = dict(zip(rng.permutation(page)[:pins].tolist(), rng.permutation(n).tolist(), strict=False))
    return {"pinned": pinned, "slots": slots}


def cases(seed):
    rng = np.random.default_rng(seed)
    plain, costly = reference.awkward_instance(seed), reference.awkward_cost_instance(seed)
    for instance, objective in (plain, "market_share"), (plain, "revenue"), (costly, "welfare"):
        for rules in {}, random_rules(rng, len(instance.weights)):
            yield instance, {"objective": objective, **rules}


def check(result, instance, options, best):
    assert sorted(result.order) == list(range(len(instance.weights)))
    assert all(result.order[position] == product for position, product in options.get("pinned", {}).items())
    value = reference.values(instance, result.order, options["objective"], options.get("slots"))[0]
    assert result.value == pytest.approx(value, abs=1e-13)
    assert result.baseline <= result.value <= result.upper_bound
    assert result.upper_bound >= best - 1e-12 * abs(best) - 1e-15


@pytest.mark.parametrize("seed", range(100))
def test_the_optimum_is_found_and_no_bound_on_the_way_is_below_it(seed):
    for instance, options in cases(seed):
        best, steps = reference.optimum(instance, **options), []
        result = mnlrank.solve(instance, epsilon=0, time_limit=None, progress=steps.append, **options)
        for step in *steps, result:
            check(step, instance, options, best)
        assert (result.status, result.gap) == ("optimal", 0)
        assert result.value == pytest.approx(best, rel=1e-12, abs=1e-15)
