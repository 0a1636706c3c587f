"""Fits real logs, beside other methods: `python bench/real_logs.py`. docs/benchmarks.md has their sources."""

import argparse
import sys
import warnings
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pandas as pd

import harness
import mnlrank

LOGS = harness.DATA / "logs"
FEATURES = [f"x{number}" for number in range(1, 8)]
HOTELS = ["price_usd", "prop_starrating", "prop_brand_bool", "prop_location_score1", "promotion_flag"]
ARMS = ["z_stars", "z_brand", "z_location", "z_logprice", "z_promo"]
ITEMS = {"id": "item", "chosen": "click"}
PAGES = {
    "expedia_clicks": {"id": None, "chosen": "click", "features": FEATURES[:6], "buyers_only": True},
    "expedia_bookings": {"id": None, "chosen": "purchase", "features": HOTELS, "buyers_only": True},
    "trivago": {"id": None, "chosen": "click", "features": FEATURES, "buyers_only": True},
    "ranklens": ITEMS,
}
VERDICTS = {True: "yes", False: "no", None: "cannot tell"}


def read(name):
    return pd.read_csv(LOGS / f"{name}.csv.gz")


def fit(log, **options):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", mnlrank.InputWarning)
        return mnlrank.fit(log, **options)


def pages(_):
    """Each page's held-out log-likelihoods, its verdict, and the checks that it fails."""
    fits = {name: fit(read(name), **options) for name, options in PAGES.items()}
    fits |= {f"yandex, query {query}": fit(log, **ITEMS) for query, log in read("yandex").groupby("query")}
    lines = [
        [
            name,
            *(f"{score:.3f}" for score in one.comparison.values()),
            VERDICTS[one.stops_when_satisfied],
            ", ".join(check["check"] for check in one.diagnostics if not check["passed"]),
        ]
        for name, one in fits.items()
    ]
    return harness.markdown(
        ["Page", *fits["ranklens"].comparison, "Stops when satisfied", "Failed checks"], lines
    )


def placebo_lift(log, kept, seed):
    """Each list gets another session's clicks, or none. No product differs, so the true lift is 0."""
    rng, clicks = np.random.default_rng(seed), log["click"].to_numpy().reshape(-1, 10)
    dealt = rng.permutation(clicks) * (rng.random((len(clicks), 1)) < kept)
    fitted = fit(log.assign(click=dealt.ravel()), threads=1, **ITEMS)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", mnlrank.InputWarning)
        return fitted.lift(fitted.rank(threads=1, time_limit=2).table()["id"], fitted.current_order)


def placebo(seeds):
    """On every Yandex query with at least 1,000 sessions."""
    logs = {query: log for query, log in read("yandex").groupby("query") if log["session"].nunique() >= 1000}
    lines = []
    with ProcessPoolExecutor() as pool:
        for kept in 0.04, 1.0:
            lifts = {
                query: list(pool.map(placebo_lift, [log] * len(seeds), [kept] * len(seeds), seeds))
                for query, log in logs.items()
            }
            means = {query: np.mean([lift.mean for lift in some]) for query, some in lifts.items()}
            above = [lift.low > 0 for some in lifts.values() for lift in some]
            worst = max(means, key=means.get)
            lines.append(
                [
                    f"{kept:.0%}",
                    f"{np.mean([*means.values()]):+.1%}",
                    f"{means[worst]:+.1%} (query {worst})",
                    f"{sum(above)} of {len(above)}",
                ]
            )
    return harness.markdown(["Clicks kept", "Mean lift claimed", "Worst query", "Intervals above 0"], lines)


def ndcgs(log, scores, relevance):
    """For each list that has a choice, over its whole length. Ties are broken at random."""
    ties = np.random.default_rng(0).random(len(log))
    frame = log.assign(score=np.asarray(scores), tie=ties, gain=2.0**relevance - 1)

    def discounted(keys):
        ordered = frame.sort_values(["session", *keys], ascending=False)
        gains = ordered["gain"] / np.log2(2 + ordered.groupby("session").cumcount())
        return gains.groupby(ordered["session"]).sum()

    best = discounted(["gain"])
    return (discounted(["score", "tie"]) / best)[best > 0].to_numpy()


def boosted_trees(train, test, columns, relevance):
    """Scores from each library's LambdaMART, with its position debiasing and otherwise its defaults."""
    import lightgbm
    import xgboost

    sizes = train.groupby("session", sort=False).size().to_numpy()
    data = lightgbm.Dataset(train[columns], relevance, group=sizes, position=train["position"].to_numpy())
    light = lightgbm.train({"objective": "lambdarank", "verbose": -1}, data)
    extreme = xgboost.XGBRanker(lambdarank_unbiased=True, enable_categorical=True)
    extreme.fit(train[columns], relevance, group=sizes)
    return {"LightGBM": light.predict(test[columns]), "XGBoost": extreme.predict(test[columns])}


def beside(results):
    """From each method's NDCGs of the same lists."""
    ours = results["mnlrank"]
    lines = [
        [
            name,
            f"{values.mean():.4f}",
            f"{(ours - values).mean():+.4f} ± {(ours - values).std() / len(ours) ** 0.5:.4f}",
        ]
        for name, values in results.items()
    ]
    lines[0][2] = ""
    return harness.markdown(["Method", "NDCG", "mnlrank less that, ± its standard error"], lines)


def ranklens(seeds):
    """Trained on a random half of the lists and judged on the other, and then the other way round."""
    log, results = read("ranklens").sort_values(["session", "position"]), {}
    log["film"] = log["item"].astype("category").cat.codes.astype("category")
    half = (np.random.default_rng(seeds[0]).permutation(log["session"].max() + 1) % 2 == 0)[log["session"]]
    for train, test in (log[half], log[~half]), (log[~half], log[half]):
        films = test["item"].unique()
        weights = pd.Series(fit(train, **ITEMS).instance({"item": films}).weights, films)
        scores, counts = (
            {"mnlrank": test["item"].map(weights)},
            train.groupby("item")["click"].agg(["sum", "size"]),
        )
        for strength in 5, 20:
            rates = (counts["sum"] + strength * train["click"].mean()) / (counts["size"] + strength)
            scores[f"Like rate, smoothed by {strength} views"] = (
                test["item"].map(rates).fillna(train["click"].mean())
            )
        scores |= boosted_trees(train, test, ["film"], train["click"])
        for name, values in scores.items():
            results[name] = np.append(results.get(name, []), ndcgs(test, values, test["click"]))
    return beside(results)


def expedia_arms(_):
    """Trained on the clicks under Expedia's own rankings, and judged on those under random ones."""
    from statsmodels.discrete.conditional_models import ConditionalLogit

    log = read("expedia_arms").sort_values(["session", "position"])
    log = log[log.groupby("session")["click"].transform("any")]
    train, test = log[log["random"] == 0], log[log["random"] == 1]
    fitted = fit(train, id=None, chosen="click", features=ARMS, buyers_only=True)
    logit = ConditionalLogit(train["click"], train[ARMS], groups=train["session"]).fit(disp=False)
    scores = {
        "mnlrank": fitted.instance(test[ARMS].reset_index(drop=True)).weights,
        "Plain logit (statsmodels)": test[ARMS] @ logit.params,
    } | boosted_trees(train, test, ARMS, train["click"])
    return beside({name: ndcgs(test, values, test["click"]) for name, values in scores.items()})


def main():
    parts = {part.__name__: part for part in (pages, placebo, ranklens, expedia_arms)}
    parser = argparse.ArgumentParser(description=__doc__, allow_abbrev=False)
    parser.add_argument("--only", nargs="+", choices=parts, default=list(parts))
    arguments = harness.seed_arguments(parser, 10)
    if not LOGS.is_dir():
        sys.exit(f"{LOGS} is absent; docs/benchmarks.md says where to get the logs")
    for name in arguments.only:
        print(f"\n{name}: {parts[name].__doc__}")
        harness.save(f"real_logs_{name}", parts[name](arguments.seeds))


if __name__ == "__main__":
    main()
