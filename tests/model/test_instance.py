"""Building, checking, copying and storing instances."""

import json
import pickle

import numpy as np
import pytest

import mnlrank
import reference
from mnlrank import Instance

NAN, INF = np.nan, np.inf


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"weights": [1, NAN]}, r"weights\[1\] is nan"),
        ({"weights": [INF, 1]}, r"weights\[0\] is inf"),
        ({"weights": [1, -2]}, r"weights\[1\] is -2"),
        ({"weights": np.ma.array([1, 2], mask=[0, 1])}, r"weights\[1\] is masked"),
        ({"weights": []}, "weights is empty"),
        ({"weights": [[1, 2]]}, r"weights must be one-dimensional"),
        ({"weights": [1e308, 1e308]}, "sum of weights is too large"),
        ({"reservation_prices": [[2, NAN]]}, r"reservation_prices\[0, 1\] is nan"),
        ({"reservation_prices": [[2, 1], [1, 2]]}, r"reservation_prices\[1, 1\] is 2.0.*not rise"),
        ({"reservation_prices": [[2, 1], [1]]}, "reservation_prices must be a rectangular"),
        ({"reservation_prices": []}, "reservation_prices must have shape"),
        ({"proportions": [1, 1]}, "proportions has 2 entries, but there are 1 segments"),
        ({"proportions": [0]}, "proportions are all zero"),
        ({"proportions": [-1]}, r"proportions\[0\] is -1"),
        ({"ids": ["a"]}, "ids has 1 entries, but there are 2"),
        ({"ids": ["a", "a"]}, r"ids\[1\] is 'a', and so is ids\[0\]"),
        ({"selling_prices": [1, NAN]}, r"selling_prices\[1\] is nan"),
        ({"selling_prices": [-1, 1]}, r"selling_prices\[0\] is -1"),
        ({"selling_prices": [1]}, "selling_prices has 1 entries"),
    ],
)
def test_bad_values_are_located(changes, message):
    with pytest.raises(ValueError, match=message):
        Instance(**{"weights": [1, 2], "reservation_prices": [[2, 1]]} | changes)


@pytest.mark.parametrize("weights", [[1, "2"], [1, None], [1, 2j]])
def test_entries_that_are_no_numbers_are_located(weights):
    with pytest.raises(TypeError, match=r"weights\[1\]"):
        Instance(weights, [1.0])


def read_only(array):
    array = array.copy()
    array.flags.writeable = False
    return array


@pytest.mark.parametrize(
    "disguise",
    [
        np.ndarray.tolist,
        read_only,
        np.asfortranarray,
        lambda array: array.astype(np.uint8),
        lambda array: array.astype(np.float32),
        lambda array: array.astype(">f8"),
        lambda array: array.astype(">i4"),
        lambda array: np.repeat(array, 2, axis=-1)[..., ::2],
    ],
)
def test_any_array_gives_the_result_of_a_clean_copy(disguise):
    clean = np.array([3.0, 1, 2]), np.array([[5.0, 4, 0], [2, 2, 2]]), np.array([1.0, 3])
    order = np.array([1, 2, 0])
    instance = Instance(*map(disguise, clean))
    assert instance == Instance(*clean)
    assert mnlrank.market_share(instance, disguise(order)) == mnlrank.market_share(Instance(*clean), order)


def test_an_instance_owns_its_data_and_is_immutable():
    weights, prices = np.array([1.0, 2.0]), np.array([[2.0, 1.0]])
    instance = Instance(weights, prices)
    weights[0] = prices[0, 0] = 9
    assert instance == Instance([1, 2], [2, 1])
    with pytest.raises(ValueError, match="read-only"):
        pickle.loads(pickle.dumps(instance)).weights[0] = 9
    with pytest.raises(AttributeError, match="immutable"):
        instance.weights = weights


def test_columns_past_the_last_product_are_ignored():
    assert Instance([1, 2], [3, 2, 7]) == Instance([1, 2], [3, 2])


def test_extreme_utilities_keep_their_order():
    instance = Instance.from_utilities([999, -1000, 1000, 0], [INF])
    result = mnlrank.w_ordering(instance)
    assert result.order.tolist() == [2, 0, 3, 1]
    assert result.value == 1
    with pytest.raises(ValueError, match=r"utilities\[1\] is nan"):
        Instance.from_utilities([0, NAN], [1.0])


@pytest.mark.parametrize("seed", range(20))
def test_saving_and_pickling_are_exact(seed, tmp_path):
    labelled = Instance([0.1, 1 / 3, 5e-324], [[INF, 0.3, -INF]], [7], ids=["007", 7, 'é"\n'])
    for instance in reference.awkward_instance(seed), reference.awkward_cost_instance(seed), labelled:
        instance.save(tmp_path / "shop.json")
        json.loads((tmp_path / "shop.json").read_text(), parse_constant=pytest.fail)  # strict JSON
        for copy in Instance.load(tmp_path / "shop.json"), pickle.loads(pickle.dumps(instance)):
            assert copy == instance
            assert np.array_equal(copy.proportions, instance.proportions)


VERSION_1 = """{"format": "mnlrank-instance", "version": 1, "weights": [0.5, 0.25],
"reservation_prices": [["inf", 0.0]], "proportions": [3.0], "ids": ["a", 2],
"selling_prices": [4.0, 8.0], "search_costs": [[0.0, 0.125]]}"""


def test_format_version_1_opens_whole(tmp_path):
    (tmp_path / "shop.json").write_text(VERSION_1)
    instance = Instance.load(tmp_path / "shop.json")
    assert instance.ids == ("a", 2)
    assert instance.reservation_prices.tolist() == [[INF, 0.0]]
    assert mnlrank.revenue(instance, [0, 1]) == pytest.approx(4 / 1.75)
    assert mnlrank.welfare(instance, [0, 1]) == pytest.approx(np.log(1.75) - 0.125)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"version": 1', '"version": 2', "version 2 is newer"),
        ("mnlrank-instance", "other", "not a saved instance"),
        ('"ids"', '"labels"', 'unknown field "labels"'),
        ('"ids"', '"weights"', '"weights" appears twice'),
        ("0.25]", '"x"]', r"weights\[1\] is 'x'"),
        ("}", "", "not valid JSON"),
    ],
)
def test_a_damaged_file_names_its_fault(old, new, message, tmp_path):
    (tmp_path / "shop.json").write_text(VERSION_1.replace(old, new))
    with pytest.raises(ValueError, match=rf"shop\.json: .*{message}"):
        Instance.load(tmp_path / "shop.json")
