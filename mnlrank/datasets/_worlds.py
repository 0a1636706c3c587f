"""Shops whose shoppers or logs break the model's assumptions, as real ones do.

Each world but those of `SEVERAL` departs from `control` in one way. Products are numbered from 0.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np

from .._common import Array, Floats, Integers, checked_whole_number
from ._checks import check_name, generator
from ._shoppers import TrueShop, patience
from ._shops import Columns, in_turn, log_of

DAYS = 50  # each has one ranking


@dataclass(frozen=True)
class World:
    """A log, how to fit it, and the truth behind it. `world` makes one.

    Attributes:
        shop: The truth on the last day.
        log: A dict of columns, over 50 days.
        today: The last day's ranking, of the products then on sale.
        fit: The options that `mnlrank.fit` needs for this log.
        products: A table for the `products` of `Fit.rank` and `Fit.lift`, or None.

    Examples:
        >>> mnlrank.datasets.world("bots", sessions=500).fit
        {'viewed': 'viewed', 'time': 'day'}
    """

    shop: TrueShop
    log: Columns
    today: Integers
    fit: dict[str, Any] = field(default_factory=lambda: {"viewed": "viewed"})
    products: Columns | None = None


Maker = Callable[[int, int], World]


def joined(logs: list[Columns]) -> Columns:
    firsts = np.cumsum([0] + [log["session"][-1] + 1 for log in logs])
    logs = [log | {"session": log["session"] + first} for log, first in zip(logs, firsts, strict=False)]
    return {name: np.concatenate([log[name] for log in logs]) for name in logs[0]}


def _plain(seed: int, n: int = 24, conversion: float = 0.4) -> tuple[np.random.Generator, TrueShop, Integers]:
    """A shop of tired shoppers, and each day's order (DAYS, n), which follows the weights loosely."""
    rng = generator(seed)
    weights = rng.lognormal(0.0, 1.0, n)
    weights *= conversion / (1 - conversion) / weights.sum()
    orders = np.argsort(-(np.log(weights) + rng.normal(0, 1.5, n) + rng.normal(0, 1.0, (DAYS, n))), axis=1)
    return rng, TrueShop(weights[None], patience(n)[None], np.ones(1)), orders


def _steady(shop: TrueShop, orders: Integers, sessions: int, rng: np.random.Generator) -> World:
    return World(shop, shop.log(in_turn(orders, sessions), rng), orders[-1])


def _classes(
    shop: TrueShop,
    factors: Floats,
    medians: Sequence[float],
    shares: Sequence[float] | Floats,
    spread: float = 0.8,
) -> TrueShop:
    depths = [patience(shop.weights.shape[1], median, spread) for median in medians]
    return TrueShop(shop.weights * factors, np.array(depths), np.array(shares))


def control(sessions: int, seed: int) -> World:
    """Shoppers only tire, and choose by logit: the model is true."""
    rng, shop, orders = _plain(seed)
    return _steady(shop, orders, sessions, rng)


def tastes(sessions: int, seed: int) -> World:
    """Three classes. Each wants one third of the products, and hardly the rest."""
    rng, shop, orders = _plain(seed)
    factors = np.where(rng.permutation(24) % 3 == np.arange(3)[:, None], 2.8, 0.1)
    return _steady(_classes(shop, factors, [7.4] * 3, [1 / 3] * 3), orders, sessions, rng)


def duplicates(sessions: int, seed: int) -> World:
    """Eight models in three colours each, which are close substitutes."""
    rng, shop, _ = _plain(seed)
    nests = np.arange(24) // 3
    weights = shop.weights[0, nests] * rng.lognormal(0, 0.15, 24)
    weights *= 1.5 / weights.sum()
    orders = np.argsort(-(np.log(weights) + rng.normal(0, 1.5, 24) + rng.normal(0, 1.0, (DAYS, 24))), axis=1)
    return _steady(
        replace(shop, weights=weights[None], nests=nests, dissimilarity=0.3), orders, sessions, rng
    )


def cascade(sessions: int, seed: int, conversion: float = 0.4) -> World:
    """She leaves on taking a product, so a buyer's depth ends at it. Heaviest-first is optimal."""
    rng, shop, orders = _plain(seed, conversion=conversion)
    return _steady(replace(shop, cascade=True), orders, sessions, rng)


def cut_at_choice(sessions: int, seed: int) -> World:
    """The shoppers of `control`, but a buyer's recorded depth ends at her choice."""
    rng, shop, orders = _plain(seed)
    pages = in_turn(orders, sessions)
    depths, bought = shop.visit(pages, rng)
    return World(shop, log_of(pages, np.where(bought < 0, depths, bought + 1), bought), orders[-1])


def attention(sessions: int, seed: int) -> World:
    """Within what she viewed, position p gets p^-0.5 of the attention."""
    rng, shop, orders = _plain(seed)
    return _steady(replace(shop, attention=2 * np.arange(1, 25) ** -0.5), orders, sessions, rng)


def grid(sessions: int, seed: int) -> World:
    """48 products in rows of 4, on pages of 24; a quarter turn the page. Depth is recorded 8 at a time."""
    rng, shop, orders = _plain(seed, 48)
    by_row = patience(12, 3.0)
    by_row[5], by_row[6:] = by_row[5] + 0.75 * by_row[6:].sum(), 0.25 * by_row[6:].sum() / 6
    looks = np.outer(np.arange(1, 13) ** -0.3, [1.0, 0.95, 0.8, 0.7]).ravel()
    shop = replace(shop, patience=np.outer(by_row, [0, 0, 0, 1.0]).reshape(1, -1), attention=2 * looks)
    pages = in_turn(orders, sessions)
    depths, bought = shop.visit(pages, rng)
    return World(shop, log_of(pages, -(-depths // 8) * 8, bought), orders[-1])


def intent(sessions: int, seed: int) -> World:
    """60% are browsers, who see about 3 products and seldom buy; the others see about 14."""
    rng, shop, orders = _plain(seed)
    return _steady(_classes(shop, np.array([[0.1], [2.0]]), [3, 14], [0.6, 0.4], 0.6), orders, sessions, rng)


def impressions(sessions: int, seed: int, says_so: bool = True) -> World:
    """The shoppers of `control`; the log holds only the rows viewed."""
    case = control(sessions, seed)
    log = {name: column[case.log["viewed"] == 1] for name, column in case.log.items() if name != "viewed"}
    return replace(case, log=log, fit={"impressions_only": True} if says_so else {})


def rare_purchases(sessions: int, seed: int) -> World:
    """About 2% buy, after ten times as many clicks. The share of clicks that buy differs by product."""
    rng, clicks, orders = _plain(seed, conversion=0.35)
    rates = rng.lognormal(0, 0.6, 24)
    rates = np.minimum(0.1 * rates / np.average(rates, weights=clicks.weights[0]), 1.0)
    log = clicks.log(in_turn(orders, sessions), rng)
    log |= {
        "clicked": log["bought"],
        "bought": log["bought"] * (rng.random(sessions * 24) < rates[log["product"]]),
    }
    return World(replace(clicks, payoffs=rates), log, orders[-1], {"viewed": "viewed", "clicked": "clicked"})


def season(sessions: int, seed: int) -> World:
    """Log weights walk (by 0.8 over the log), demand swings by 30%, and the order follows recent sales."""
    rng, shop, orders = _plain(seed)
    walk, logs, sales = rng.normal(0, 0.8 / DAYS**0.5, (DAYS, 24)).cumsum(axis=0), [], np.zeros(24)
    for day in range(DAYS):
        today = replace(shop, weights=shop.weights * np.exp(walk[day] + 0.3 * np.sin(2 * np.pi * day / DAYS)))
        order = np.argsort(-sales - rng.random(24) * 1e-3) if day else orders[0]
        logs.append(today.log(np.tile(order, (sessions // DAYS, 1)), rng))
        sales = 0.8 * sales + np.bincount(logs[-1]["product"], logs[-1]["bought"], 24)
    return World(today, joined(logs), order)


def promotions(sessions: int, seed: int, says_so: bool = True) -> World:
    """Each ten days but the last, three products go on top at four times the weight."""
    rng, shop, orders = _plain(seed)
    picks, logs = [rng.choice(24, 3 * (spell < 4), replace=False) for spell in range(5)], []
    for day, order in enumerate(orders):
        on = np.isin(np.arange(24), picks[day // 10])
        order = order[np.argsort(~on[order], kind="stable")]
        today = replace(shop, weights=shop.weights * np.where(on, 4.0, 1.0))
        log = today.log(np.tile(order, (sessions // DAYS, 1)), rng)
        logs.append(log | {"promoted": on[log["product"]].astype(int)})
    return World(
        shop, joined(logs), orders[-1], {"viewed": "viewed", "features": ["promoted"] if says_so else None}
    )


def traffic(sessions: int, seed: int, swing: float = 0.25) -> World:
    """Each day's median depth is off by 25% (campaigns, devices), independently of that day's order."""
    rng, shop, orders = _plain(seed)
    days = [
        replace(shop, patience=patience(24, median)[None]) for median in 7.4 * rng.lognormal(0, swing, DAYS)
    ]
    logs = [
        day.log(np.tile(order, (sessions // DAYS, 1)), rng) for day, order in zip(days, orders, strict=True)
    ]
    return World(
        replace(shop, patience=np.mean([day.patience for day in days], axis=0)), joined(logs), orders[-1]
    )


def turnover(sessions: int, seed: int) -> World:
    """Of 30 products, six arrive in the last 2 to 10 days, and ten are unlisted for ten days or for good."""
    rng, shop, orders = _plain(seed, 30)
    listed, days = np.ones((DAYS, 30), bool), np.arange(DAYS)[:, None]
    starts = rng.integers(5, DAYS, 10)
    listed[:, :6] = days >= rng.integers(DAYS - 10, DAYS - 1, 6)
    listed[:, 6:16] = (days < starts) | (days >= starts + np.repeat([10, DAYS], [7, 3]))
    shown = [order[on[order]] for order, on in zip(orders, listed, strict=True)]
    log = joined([shop.log(np.tile(order, (sessions // DAYS, 1)), rng) for order in shown])
    return World(shop, log, shown[-1], products={"product": shown[-1]})


def prices(sessions: int, seed: int) -> World:
    """Revenue. Each five days another quarter is 30% off, and demand has an elasticity of 2."""
    rng, shop, orders = _plain(seed)
    listed, logs = rng.lognormal(np.log(30), 0.6, 24), []
    cuts = np.where(rng.random((DAYS // 5, 24)) < 0.25, 0.7, 1.0).repeat(5, axis=0)
    for order, cut in zip(orders, cuts, strict=True):
        today = replace(shop, weights=shop.weights * cut**-2, payoffs=listed * cut)
        log = today.log(np.tile(order, (sessions // DAYS, 1)), rng)
        logs.append(log | {"price": (listed * cut)[log["product"]]})
    return World(
        today, joined(logs), orders[-1], {"viewed": "viewed", "features": ["price"], "price": "price"}
    )


def bots(sessions: int, seed: int) -> World:
    """20% of sessions load everything and buy nothing. The truth is that of people."""
    rng, shop, orders = _plain(seed)
    pages, bot = in_turn(orders, sessions), rng.random(sessions) < 0.2
    depths, bought = shop.visit(pages, rng)
    return World(shop, log_of(pages, np.where(bot, 24, depths), np.where(bot, -1, bought)), orders[-1])


def repeats(sessions: int, seed: int) -> World:
    """Users come back the same day (twice on average, at most 30 times), and do as they did before."""
    rng, shop, orders = _plain(seed)
    visits = np.minimum(rng.zipf(2.2, sessions), 30)
    user = np.repeat(np.arange(sessions), visits)[:sessions]
    pages = in_turn(orders, user[-1] + 1)
    depths, bought = shop.visit(pages, rng)
    log = log_of(pages[user], depths[user], bought[user])
    log |= {"user": user[log["session"]], "day": _dates(user * DAYS // len(pages))[log["session"]]}
    return World(shop, log, orders[-1], {"viewed": "viewed", "user": "user"})


def settled(sessions: int, seed: int, shoppers: Maker) -> World:
    """The shoppers of another world, in a shop that keeps one order, and a good one."""
    shop, rng = shoppers(DAYS, seed).shop, generator([seed, 1])
    weights = shop.shares @ shop.weights
    return _steady(
        shop, np.argsort(-(np.log(weights) + rng.normal(0, 0.5, (1, len(weights))))), sessions, rng
    )


def several(sessions: int, seed: int, departures: Sequence[str]) -> World:
    """Several departures at once, of random sizes and in forms that the worlds above don't use."""
    rng, shop, orders = _plain(seed, 30, conversion=0.3)
    if "intent" in departures:
        eagerness = np.sort(rng.lognormal(0, 0.9, 3))[:, None]
        shop = _classes(shop, eagerness / eagerness.mean(), [4, 8, 15], rng.dirichlet([6, 6, 6]), 0.6)
    if "attention" in departures:
        floor = rng.uniform(0.2, 0.6)
        shop = replace(
            shop, attention=2 * (floor + (1 - floor) * np.exp(-np.arange(30) / rng.uniform(3, 10)))
        )
    if "non-buyers" in departures:
        idle = rng.uniform(0.2, 0.6)
        shop = replace(
            shop,
            weights=np.vstack([shop.weights / (1 - idle), 1e-9 * shop.weights[:1]]),
            patience=np.vstack([shop.patience, shop.shares @ shop.patience]),
            shares=np.append((1 - idle) * shop.shares, idle),
        )
    walk = rng.normal(0, 0.07, (DAYS, 30)).cumsum(axis=0) if "drift" in departures else np.zeros((DAYS, 30))
    bot_share, logs = rng.uniform(0.05, 0.15) if "bots" in departures else 0.0, []
    for order, change in zip(orders, walk, strict=True):
        today, pages = (
            replace(shop, weights=shop.weights * np.exp(change)),
            np.tile(order, (sessions // DAYS, 1)),
        )
        depths, bought = today.visit(pages, rng)
        if "screens" in departures:
            depths = -(-depths // 6) * 6
        cut = 1.0 if "cut" in departures else 0.5 if "half cut" in departures else 0.0
        depths = np.where((bought >= 0) & (rng.random(len(pages)) < cut), bought + 1, depths)
        bot = rng.random(len(pages)) < bot_share
        logs.append(log_of(pages, np.where(bot, 30, depths), np.where(bot, -1, bought)))
    log = joined(logs)
    if "no depths" in departures:
        return World(today, {name: log[name] for name in log if name != "viewed"}, orders[-1], {})
    return World(today, log, orders[-1])


def _dates(days: Integers) -> Array:
    return (np.datetime64("2026-03-01") + days).astype("datetime64[s]")


# The log shows, or its columns say, what is going on.
KNOWABLE: dict[str, Maker] = {
    "control": control,
    "tastes": tastes,
    "cascade": cascade,
    "cascade, 4% buy": partial(cascade, conversion=0.08),
    "cut at choice": cut_at_choice,
    "attention": attention,
    "grid": grid,
    "intent": intent,
    "impressions": impressions,
    "rare purchases": rare_purchases,
    "season": season,
    "promotions": promotions,
    "traffic": traffic,
    "turnover": turnover,
    "prices": prices,
    "bots": bots,
    "repeats": repeats,
}
ONE_ORDER: dict[str, Maker] = {
    f"{one.__name__}, one order": partial(settled, shoppers=one)
    for one in (control, cascade, attention, intent)
}
# Something is withheld, or lies outside any logit model.
HIDDEN: dict[str, Maker] = {
    "duplicates": duplicates,
    "impressions, unsaid": partial(impressions, says_so=False),
    "promotions, unsaid": partial(promotions, says_so=False),
}
SEVERAL: dict[str, Maker] = {
    " + ".join(departures): partial(several, departures=departures)
    for departures in [
        ("attention", "intent"),
        ("attention", "non-buyers", "screens"),
        ("intent", "bots", "screens"),
        ("intent", "half cut"),
        ("intent", "cut"),
        ("attention", "intent", "drift", "bots"),
        ("attention", "intent", "no depths"),
    ]
}
_MAKERS = KNOWABLE | ONE_ORDER | HIDDEN | SEVERAL
WORLDS = tuple(_MAKERS)


def world(name: str, sessions: int = 20_000, seed: int = 0) -> World:
    """Invents a shop that breaks the model, and 50 days of its log, for judging a promised lift.

    In no world do shoppers stop because of the weight that they have seen. docs/datasets.md describes each.

    Args:
        name: One of `WORLDS`.
        sessions: About how many; at least 50.
        seed: Picks the shop and its shoppers.

    Returns:
        The log and its truth.

    Raises:
        ValueError: If the name is unknown, or there are too few sessions.

    Examples:
        >>> case = mnlrank.datasets.world("attention", sessions=5000)
        >>> ranking = mnlrank.fit(case.log, **case.fit).rank().table()["id"]
        >>> case.shop.value(ranking) > case.shop.value(case.today)
        True
    """
    check_name("name", name, WORLDS)
    case = _MAKERS[name](checked_whole_number("sessions", sessions, DAYS), seed)
    number = case.log["session"]
    log = {"day": _dates(number * DAYS // (number.max() + 1))} | case.log
    return replace(case, log=log, fit=case.fit | {"time": "day"})
