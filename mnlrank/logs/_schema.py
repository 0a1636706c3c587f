"""The fields of one page's saved fit, as docs/saved-fits.md lists them.

The names in quotes are the format, and the classes may change around them. The format also fixes what the
shoppers' parameters mean. To change either, raise `VERSION` in _storage.py and go on reading the old version.
"""

from typing import Any

import numpy as np

from ..fitting import Belief, Beliefs, Estimate, Score, Shoppers, Spread
from ..model import checks
from ._columns import Columns
from ._features import Feature
from ._fields import Fields, stored_array
from ._results import FitResults

_MODELS = ("plain", "positions", "tiring", "full")


def write_fit(results: FitResults) -> dict[str, Any]:
    selling_prices = results.selling_prices
    return {
        "columns": _write_columns(results.columns),
        "seed": results.seed,
        "seconds": results.seconds,
        "sessions": results.sessions,
        "left_out": results.left_out,
        "notes": list(results.notes),
        "ids": list(results.ids),
        "features": [
            {"name": one.name, "mean": one.mean, "scale": one.scale, "varies": one.varies}
            for one in results.features
        ],
        "covariates": stored_array(results.design),
        "prices": None if selling_prices is None else stored_array(selling_prices),
        "choices": stored_array(results.choices),
        "views": stored_array(results.views),
        "current_order": stored_array(results.current_order),
        "products_move": results.products_move,
        "positions": stored_array(results.positions),
        "choices_by_position": stored_array(results.choices_by_position),
        "fitted_by_position": stored_array(results.fitted_by_position),
        "estimate": _write_estimate(results.estimate),
    }


def read_fit(fit: Fields) -> FitResults:
    ids = tuple(fit.list_of("ids", str, int))
    checks.ids(ids, len(ids))
    features = [
        Feature(
            one.get("name", str), one.number("mean"), one.number("scale", 5e-324), one.get("varies", bool)
        )
        for one in fit.parts("features")
    ]
    products, coefficients = max(len(ids), 1), 2 + len(features)
    positions = fit.array("positions", None)
    current_order = fit.array("current_order", products).astype(np.int64)
    return FitResults(
        columns=_read_columns(fit.part("columns")),
        seed=fit.get("seed", int),
        seconds=fit.number("seconds"),
        sessions=fit.get("sessions", int),
        left_out=fit.get("left_out", int),
        notes=fit.list_of("notes", str),
        ids=ids,
        features=features,
        design=fit.array("covariates", products, coefficients),
        selling_prices=None if fit.is_null("prices") else fit.array("prices", products),
        choices=fit.array("choices", products),
        views=fit.array("views", products),
        current_order=checks.orders(current_order, products, batch=False),
        products_move=fit.get("products_move", bool),
        positions=positions,
        choices_by_position=fit.array("choices_by_position", len(positions)),
        fitted_by_position=fit.array("fitted_by_position", len(positions)),
        estimate=_read_estimate(fit.part("estimate"), products, coefficients, len(positions)),
    )


def _write_columns(columns: Columns) -> dict[str, Any]:
    return {
        "session": columns.session,
        "id": columns.id,
        "position": columns.position,
        "chosen": columns.chosen,
        "viewed": columns.viewed,
        "features": list(columns.features),
        "price": columns.price,
        "buyers_only": columns.buyers_only,
        "decimal": columns.decimal,
        "encoding": columns.encoding,
        "sheet": columns.sheet,
    }


def _read_columns(columns: Fields) -> Columns:
    return Columns(
        session=columns.get("session", str),
        id=columns.optional("id", str),
        position=columns.get("position", str),
        chosen=columns.get("chosen", str),
        viewed=columns.optional("viewed", str),
        features=columns.list_of("features", str),
        price=columns.optional("price", str),
        buyers_only=columns.get("buyers_only", bool),
        decimal=columns.optional("decimal", str),
        encoding=columns.optional("encoding", str),
        sheet=columns.optional("sheet", str),
    )


def _write_estimate(estimate: Estimate) -> dict[str, Any]:
    beliefs = estimate.beliefs
    return {
        "beliefs": {
            "tired": _write_posterior(beliefs.tired),
            "satisfied": None if beliefs.satisfied is None else _write_posterior(beliefs.satisfied),
            "chance": float(beliefs.chance),
        },
        "stops_when_satisfied": estimate.stops_when_satisfied,
        "orders_vary": bool(estimate.orders_vary),
        "scores": {
            model: {"choice": score.choice, "with_depth": score.with_depth}
            for model, score in estimate.scores.items()
        },
        "held_out": estimate.held_out,
        "gain": float(estimate.gain),
        "gain_error": float(estimate.gain_error),
        "finished": estimate.finished,
    }


def _read_estimate(estimate: Fields, *sizes: int) -> Estimate:
    beliefs, scores = estimate.part("beliefs"), estimate.part("scores")
    satisfied = None if beliefs.is_null("satisfied") else _read_posterior(beliefs.part("satisfied"), *sizes)
    chance = beliefs.number("chance", 0.0)
    if chance > (0.0 if satisfied is None else 1.0):
        raise ValueError(f"the chance of satisfied shoppers cannot be {chance:g}")
    return Estimate(
        beliefs=Beliefs(_read_posterior(beliefs.part("tired"), *sizes), satisfied, chance),
        stops_when_satisfied=estimate.optional("stops_when_satisfied", bool),
        orders_vary=estimate.get("orders_vary", bool),
        scores={model: _read_score(scores.part(model)) for model in _MODELS} if scores.names() else {},
        held_out=estimate.get("held_out", int),
        gain=estimate.number("gain"),
        gain_error=estimate.number("gain_error"),
        finished=estimate.get("finished", bool),
    )


def _read_score(score: Fields) -> Score:
    return Score(score.number("choice"), None if score.is_null("with_depth") else score.number("with_depth"))


def _write_posterior(belief: Belief) -> dict[str, Any]:
    shoppers, spread = belief.shoppers, belief.spread
    return {
        "shoppers": {
            "level_count": shoppers.level_count,
            "knots": list(shoppers.knots),
            "centre": shoppers.centre,
            "has_factors": shoppers.has_factors,
        },
        "product_count": belief.product_count,
        "centre": stored_array(belief.centre),
        "spread": {
            "basis": stored_array(spread.basis),
            "dual": stored_array(spread.dual),
            "scale": stored_array(spread.scale),
        },
        "effect_variance": float(belief.effect_variance),
        "roughness": float(belief.roughness),
    }


def _read_posterior(posterior: Fields, products: int, coefficients: int, positions: int) -> Belief:
    stored, spread = posterior.part("shoppers"), posterior.part("spread")
    shoppers = Shoppers(
        level_count=stored.get("level_count", int),
        knots=tuple(stored.list_of("knots", int)),
        centre=None if stored.is_null("centre") else stored.number("centre"),
        has_factors=stored.get("has_factors", bool),
    )
    size = products + coefficients + shoppers.size
    basis, scale = spread.array("basis", size, None), spread.array("scale", None)
    if (
        (posterior.get("product_count", int), shoppers.level_count) != (products, positions)
        or min(positions, min(shoppers.knots, default=0)) < 1
        or len(scale) not in (0, size)
    ):
        raise ValueError("its parts differ in size")
    return Belief(
        shoppers=shoppers,
        product_count=products,
        centre=posterior.array("centre", size),
        spread=Spread(basis, spread.array("dual", len(scale), basis.shape[1]), scale),
        effect_variance=posterior.number("effect_variance", 0.0),
        roughness=posterior.number("roughness", 0.0),
    )
