"""The JSON format of an instance; docs/formats.md describes it."""

import json
import math
import os
from pathlib import Path
from typing import Any

import numpy as np

from .._common import replacing

FORMAT = "mnlrank-instance"
VERSION = 1
_REQUIRED = ("weights", "reservation_prices")
_OPTIONAL = ("proportions", "ids", "selling_prices", "search_costs")
_INFINITIES = {"inf": math.inf, "-inf": -math.inf}  # JSON has no number for them


def write_fields(path: str | os.PathLike[str], fields: dict[str, Any]) -> None:
    reservation_prices = fields["reservation_prices"].astype(object)
    for text, infinity in _INFINITIES.items():
        reservation_prices[fields["reservation_prices"] == infinity] = text
    document = {"format": FORMAT, "version": VERSION} | fields | {"reservation_prices": reservation_prices}
    with replacing(path) as file:
        file.write(json.dumps(document, default=np.ndarray.tolist, allow_nan=False).encode() + b"\n")


def read_fields(path: str | os.PathLike[str]) -> dict[str, Any]:
    try:
        document = json.loads(Path(path).read_bytes(), object_pairs_hook=_without_repeats)
    except (json.JSONDecodeError, UnicodeDecodeError, RecursionError) as error:
        raise ValueError(f"not valid JSON: {error}") from None
    if not isinstance(document, dict) or document.pop("format", None) != FORMAT:
        raise ValueError(f'not a saved instance: it lacks "format": "{FORMAT}"')
    version = document.pop("version", None)
    if type(version) is not int or version < 1:
        raise ValueError(f'"version" must be a whole number from 1, not {version!r}')
    if version > VERSION:
        raise ValueError(f"format version {version} is newer than this mnlrank reads ({VERSION}); upgrade it")
    for name in _REQUIRED:
        if document.get(name) is None:
            raise ValueError(f'"{name}" is missing')
    for name in document:
        if name not in _REQUIRED + _OPTIONAL:
            raise ValueError(f'unknown field "{name}"; the fields are {", ".join(_REQUIRED + _OPTIONAL)}')
    return document | {"reservation_prices": _with_infinities(document["reservation_prices"])}


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    fields: dict[str, Any] = {}
    for name, value in pairs:
        if name in fields:
            raise ValueError(f'"{name}" appears twice')
        fields[name] = value
    return fields


def _with_infinities(value: Any) -> Any:
    if isinstance(value, list):
        return [_with_infinities(entry) for entry in value]
    return _INFINITIES.get(value, value) if isinstance(value, str) else value
