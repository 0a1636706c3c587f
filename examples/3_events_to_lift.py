"""
From GA4 events to a measured lift
==================================

This is the whole loop for a shop: read its Google Analytics 4 events, learn from them, rank, and measure the
gain in an A/B test. The shop is invented, so at the end we can also look at the truth.
"""

import json
import tempfile
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np

import mnlrank
from mnlrank import datasets

# %%
# An invented export
# ------------------
# Skip this step if you have your own. The shop showed 20 rankings in turn. It sends a list event for each
# product as the shopper scrolls to it, and then a click and a purchase if she buys.

invented = datasets.invented_shop("satisfied", products=12)
truth = mnlrank.Instance(
    invented.weights,
    invented.reservation_prices,
    ids=[f"sku-{n:02}" for n in range(12)],
)
shown = datasets.shop_rankings(truth, "drifting", sessions=20, seed=3)
visits = datasets.simulate_log(truth, shown, sessions=8000)


def event(name, row, second):
    visit, position = int(visits["session"][row]), int(visits["position"][row])
    return {
        "event_name": name,
        "event_timestamp": 10**6 * (1_772_323_200 + 150 * visit + second),
        "user_pseudo_id": f"user-{visit}",
        "event_params": [{"key": "ga_session_id", "value": {"int_value": 1}}],
        "items": [
            {
                "item_id": visits["product"][row],
                "item_list_id": "kitchen",
                "item_list_index": position,
            }
        ],
    }


events = [
    event("view_item_list", row, 2 * int(visits["position"][row]))
    for row in np.flatnonzero(visits["viewed"])
]
for row in np.flatnonzero(visits["bought"]):
    events += [event("select_item", row, 60), event("purchase", row, 90)]

# %%
# Events to a log, and a fit
# --------------------------
# The reader sees that lists grew as people scrolled, so each holds only the products that were seen. The fit
# must be told that.

with tempfile.TemporaryDirectory() as folder:
    export = Path(folder, "events.ndjson")
    export.write_text("\n".join(map(json.dumps, events)))
    log = mnlrank.read_events(export, format="ga4")
print(log.schema.metadata[b"summary"].decode(), end="\n\n")

only_seen = log.schema.metadata[b"impressions_only"] == b"true"
fitted = mnlrank.fit(log, user="user", time="time", impressions_only=only_seen)
print(fitted)

# %%
# A ranking, and the lift that it promises
# ----------------------------------------
# `mnlrank.export` would write the ranking as a file for the shop's software.

rankings = {"today": fitted.current_order, "new": fitted.rank().table()["id"]}
promise = fitted.lift(rankings["new"], rankings["today"])
print(f"Promised: {promise}. A test needs about {promise.visitors:,.0f} visitors.")

# %%
# The A/B test
# ------------
# Each visitor gets one of the two rankings at random. Here the simulator stands in for the shop.
# The seed of the shop's past rankings was picked for a lift that this many visitors can show. With other
# seeds the lift is often smaller, and the verdict is "needs more visitors".

indices = {
    arm: [truth.ids.index(sku) for sku in ranking] for arm, ranking in rankings.items()
}
arms = np.random.default_rng(0).choice(list(rankings), 60_000)
test_log = datasets.simulate_log(truth, [indices[arm] for arm in arms], seed=1)
test_log["arm"] = arms[test_log["session"]]

test = mnlrank.compare(test_log, control="today", fit=fitted)
true_lift = (
    mnlrank.market_share(truth, indices["new"])
    / mnlrank.market_share(truth, indices["today"])
    - 1
)
print(test)
print(f"\nThe true lift is {true_lift:+.2%}.")

# %%
# The promise, the measurement and the truth.

_, axes = plt.subplots(figsize=(7, 2.5), layout="constrained")
for name, lift in (
    ("measured by the test", test.lifts["new"]),
    ("promised by the fit", promise),
):
    axes.plot([100 * lift.low, 100 * lift.high], [name, name], color="C0")
    axes.plot(100 * lift.mean, name, "o", color="C0")
axes.axvline(100 * true_lift, color="C3", linestyle="--", label="the truth")
axes.axvline(0, color="grey", linewidth=1)
axes.set(xlabel="lift over today's ranking in %, with 90% intervals", ylim=(-0.5, 1.5))
axes.legend(loc="upper left", bbox_to_anchor=(1, 1))
plt.show()
