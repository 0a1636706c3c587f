"""The JSON format of a fit; docs/fitting.md describes it.

The fields of these classes, and the constants that give `Shoppers`' parameters their meaning, are part of it.
To change one, raise VERSION and migrate.
"""

import dataclasses
import json
import os
import re
import types
import typing
from pathlib import Path
from typing import Any

import numpy as np

from .._common import replacing
from ..fitting import Belief
from ..model import checks
from ._facts import Facts

FORMAT = "mnlrank-fit"
VERSION = 1


def is_saved_fit(path: str | os.PathLike[str]) -> bool:
    return re.search(rb'"format"\s*:\s*"%s"' % FORMAT.encode(), Path(path).read_bytes()) is not None


def encode(pages: dict[Any, Facts], by: str | None) -> dict[str, Any]:
    listed = [{"page": name, "fit": _plain(facts)} for name, facts in pages.items()]
    return {"format": FORMAT, "version": VERSION, "by": by, "pages": listed}


def write(path: str | os.PathLike[str], document: dict[str, Any]) -> None:
    with replacing(path) as file:
        file.write(json.dumps(document, allow_nan=False).encode() + b"\n")


def read(path: str | os.PathLike[str]) -> tuple[dict[Any, Facts], str | None]:
    try:
        return decode(json.loads(Path(path).read_bytes()))
    except (json.JSONDecodeError, UnicodeDecodeError, RecursionError) as error:
        raise ValueError(f"{os.fspath(path)}: not valid JSON: {error}") from None
    except ValueError as error:
        raise ValueError(f"{os.fspath(path)}: {error}") from None


def decode(document: Any) -> tuple[dict[Any, Facts], str | None]:
    if not isinstance(document, dict) or document.get("format") != FORMAT:
        raise ValueError(f'not a saved fit: it lacks "format": "{FORMAT}"')
    version = document.get("version")
    if type(version) is not int or version < 1:
        raise ValueError(f'"version" must be a whole number from 1, not {version!r}')
    if version > VERSION:
        raise ValueError(f"format version {version} is newer than this mnlrank reads ({VERSION}); upgrade it")
    try:
        pages = {page["page"]: _checked(_typed(Facts, page["fit"], "fit")) for page in document["pages"]}
        if not pages:
            raise ValueError("it has no pages")
        return pages, _typed(str | None, document["by"], "by")
    except KeyError as error:
        raise ValueError(f"the saved fit is damaged: {error} is missing") from None
    except (TypeError, ValueError) as error:
        raise ValueError(f"the saved fit is damaged: {error}") from None


def _plain(value: Any) -> Any:
    if dataclasses.is_dataclass(value):
        return {field.name: _plain(getattr(value, field.name)) for field in dataclasses.fields(value)}
    if isinstance(value, np.ndarray):
        return {"shape": list(value.shape), "values": value.ravel().tolist()}
    if isinstance(value, dict):
        return {name: _plain(entry) for name, entry in value.items()}
    if isinstance(value, list | tuple):
        return list(map(_plain, value))
    return value.item() if isinstance(value, np.generic) else value


def _typed(kind: Any, value: Any, name: str) -> Any:
    """A plain value as the type that its field is annotated with."""
    origin, parts = typing.get_origin(kind), typing.get_args(kind)
    if origin in (typing.Union, types.UnionType):
        return value if type(value) in parts else _typed(parts[0], value, name)
    if isinstance(kind, type) and dataclasses.is_dataclass(kind):
        hints = typing.get_type_hints(kind)
        return kind(
            **{
                field.name: _typed(hints[field.name], value[field.name], field.name)
                for field in dataclasses.fields(kind)
            }
        )
    if "float64" in repr(kind) or "int64" in repr(kind):
        array = checks.floats(name, value["values"]).reshape(value["shape"])
        checks.refuse(name, array, ~np.isfinite(array), "it must be finite")
        return array if "float64" in repr(kind) else array.astype(np.int64)
    if origin is dict and isinstance(value, dict):
        return {key: _typed(parts[1], entry, name) for key, entry in value.items()}
    if origin is not None and isinstance(value, list):
        entries = [_typed(parts[0], entry, name) for entry in value]
        return entries if origin is list else tuple(entries)
    if type(value) is kind or (kind is float and type(value) is int):
        return value
    raise TypeError(f"{name} cannot be {value!r:.40}")


def _checked(facts: Facts) -> Facts:
    """The sizes must agree, since kernels don't check their bounds."""
    products, beliefs = max(len(facts.ids), 1), facts.estimate.beliefs
    by_product = [
        facts.choices,
        facts.views,
        facts.current_order,
        *([] if facts.prices is None else [facts.prices]),
    ]
    by_position = [facts.positions, facts.choices_by_position, facts.fitted_by_position]
    if not (
        facts.covariates.shape == (products, 2 + len(facts.features))
        and all(array.shape == (products,) for array in by_product)
        and all(array.shape == (len(facts.positions),) for array in by_position)
        and all(_fits(belief, facts) for belief in (beliefs.tired, beliefs.satisfied) if belief)
        and 0 <= beliefs.chance <= (beliefs.satisfied is not None)
    ):
        raise ValueError("its parts differ in size")
    checks.orders(facts.current_order, products, batch=False)
    checks.ids(facts.ids, len(facts.ids))
    return facts


def _fits(belief: Belief, facts: Facts) -> bool:
    size, spread = sum(facts.covariates.shape) + belief.shoppers.size, belief.spread
    return (
        (belief.product_count, belief.shoppers.level_count) == (len(facts.covariates), len(facts.positions))
        and min(belief.shoppers.level_count, *belief.shoppers.knots) > 0
        and belief.centre.shape == (size,) == spread.basis.shape[:-1]
        and spread.scale.shape in ((0,), (size,))
        and spread.dual.shape == (len(spread.scale), spread.basis.shape[1])
    )
