"""What the command tells its user."""

from collections import Counter
from collections.abc import Sequence

import numpy as np
from rich.console import Console
from rich.table import Table
from rich.text import Text

from .._typing import Integers
from ..model import Result, StressTest, stopping_points, stress_test
from ..model._instance import counted
from ..model._objectives import evaluate, supported_objectives
from ..model._result import relative_lift
from ..model._rules import Rules, page_length
from ._messages import printable, shortened
from ._pages import Listing, Shop
from ._ranking import Rankings

DEFAULT_NOISE = 0.1
_STRESS_STEPS = 10_000_000  # products and segments scanned, over all draws of all pages


class _Console(Console):
    def on_broken_pipe(self) -> None:
        raise BrokenPipeError  # for the command to handle, where rich would exit with a code of its own


class Summary:
    """Prints rankings. All text goes out as `Text`, so a product's name is never taken for markup."""

    def __init__(self, top: int, noise: float, seed: int) -> None:
        """`top` is the number of rows to show, and `noise` the error that the ranking allowed for."""
        self.top, self.noise, self.seed = top, noise, seed
        self.console = _Console()
        if not self.console.is_terminal:
            self.console.width = 200  # a file has no edge to fold at

    def of_page(self, shop: Shop, rankings: Rankings) -> None:
        result, page = rankings.results[""], shop.pages[""]
        products = counted(len(result.order), "product")
        self._say(f"Ranked {products} for {_words(result.objective)} in {result.seconds:.2f} s.", "bold")
        self._say(f"Status: {result.status}. {self._verdict(result, rankings.interrupted)}")
        self._top_of(result)
        self._table(None, _comparisons(result, page), "<><")
        if not rankings.interrupted:
            self._robustness(result)
        if self.noise:
            self._explain_noise()
        self._objectives(result, page)
        self._assumptions(shop.assumptions)

    def of_groups(self, shop: Shop, rankings: Rankings, by: str, seconds: float) -> None:
        results = rankings.results
        objective = _words(next(iter(results.values())).objective)
        products = counted(sum(len(result.order) for result in results.values()), "product")
        pages = counted(len(results), "page")
        self._say(f"Ranked {products} on {pages} for {objective} in {seconds:.2f} s.", "bold")
        statuses = Counter(result.status for result in results.values())
        tally = [f"{count:,} {status}" for status, count in statuses.most_common()]
        tally += [f"{len(rankings.failures):,} failed"] * bool(rankings.failures)
        widest = max(result.gap for result in results.values())
        self._say(f"Status: {', '.join(tally)}. The widest proved gap is {widest:.3%}.")
        if rankings.interrupted:
            self._say("The run was interrupted; pages that had not begun stand heaviest first.")

        largest = sorted(results.items(), key=lambda item: -len(item[1].order))[: self.top]
        rows = [
            (
                shortened(group, 30),
                f"{len(result.order):,}",
                _amount(result.value),
                f"{result.lift:+.2%}",
                f"{result.gap:.3%}",
                result.status,
            )
            for group, result in largest
        ]
        self._table((by, "Products", objective.capitalize(), "Lift", "Gap", "Status"), rows, "<>>>><")
        self._more(len(results), "more page")

        lifts: dict[str, list[float]] = {}
        for group, result in results.items():
            for label, lift in _lifts(result, shop.pages[group]).items():
                lifts.setdefault(label, []).append(lift)
            if not rankings.interrupted:
                stress = self._stress(result, pages=len(results))
                label = f"{objective.capitalize()} over heaviest-first, with {_percent(stress.noise)} error"
                lifts.setdefault(label, []).append(stress.mean_lift)
        means = [(label, f"{sum(values) / len(values):+.2%}") for label, values in sorted(lifts.items())]
        self._table(("Mean lift per page", ""), means, "<>")
        if self.noise:
            self._explain_noise()
        self._assumptions(shop.assumptions)

    def _verdict(self, result: Result, interrupted: bool) -> str:
        if result.status == "optimal":
            return "No ranking is better."
        proof = f"proved to be within {result.gap:.3%} of the best possible."
        if result.status != "stopped":
            return f"It is {proof}"
        return (
            f"{'The run was interrupted' if interrupted else 'A limit came first'}; this ranking is {proof}"
        )

    def _top_of(self, result: Result) -> None:
        table, length = result.table(), page_length(result.slots, len(result.order))
        rows = [
            (
                f"{'pinned ' * (index in result.pinned)}{index + 1}",
                shortened(table["id"][index], 40),
                f"{table['weight'][index]:#.4g}",
                f"{table['seen'][index]:.1%}",
                f"{table['purchase'][index]:.2%}",
            )
            for index in range(min(self.top, length))
        ]
        self._table(("Position", "Id", "Weight", "Seen by", "Bought by"), rows, "><>>>")
        self._more(length, "more product")

    def _more(self, total: int, noun: str) -> None:
        if 0 < self.top < total:
            self._say(f"... and {counted(total - self.top, noun)}", "dim")

    def _robustness(self, result: Result) -> None:
        stress = self._stress(result, pages=1)
        self._say(
            f"\nWith {_percent(stress.noise)} error in the weights, the lift over heaviest-first averages "
            f"{stress.mean_lift:+.2%} (5th to 95th percentile {stress.low:+.2%} to {stress.high:+.2%}), "
            f"and this ranking wins {stress.win_rate:.0%} of {stress.draws:,} draws."
        )
        if not self.noise and result.method == "solve" and stress.mean_lift < result.lift / 2:
            self._say(
                f"Most of the lift rests on exact weights; --noise {DEFAULT_NOISE} ranks for such errors."
            )

    def _stress(self, result: Result, pages: int) -> StressTest:
        """Fewer draws serve where each is slow, or where only the mean over many pages is shown."""
        stops = stopping_points(result.instance, result.order, slots=result.slots)
        return stress_test(
            result.instance,
            result.order,
            self.noise or DEFAULT_NOISE,
            draws=int(np.clip(_STRESS_STEPS // pages // max(stops.max() + len(stops), 1000), 20, 1000)),
            seed=self.seed,
            objective=result.objective,
            pinned=result.pinned,
            slots=result.slots,
        )

    def _explain_noise(self) -> None:
        self._say(
            f"\nThe ranking allows for {_percent(self.noise)} error in the weights, but the value and the "
            "bound take them as exact. The gap is wider because it includes the price of that safety margin."
        )

    def _objectives(self, result: Result, page: Listing) -> None:
        objectives = supported_objectives(result.instance)
        if len(objectives) == 1:
            return
        others = {"Heaviest-first": _heaviest_first(result)}
        if page.current_order is not None:
            others["Current order"] = page.current_order
        rows = []
        for objective in objectives:
            ours, *theirs = (
                evaluate(result.instance, order, objective, result.slots)
                for order in (result.order, *others.values())
            )
            rows.append((_words(objective).capitalize(), _amount(ours), *map(_amount, theirs)))
        self._table(("Objective", "This ranking", *others), rows, "<>>>")

    def _assumptions(self, assumptions: list[str]) -> None:
        if assumptions:
            self._say("\nAssumptions", "bold")
            for assumption in assumptions:
                self._say(f"- {printable(assumption)}")

    def _say(self, text: str, style: str = "") -> None:
        self.console.print(Text(text, style), soft_wrap=not self.console.is_terminal)

    def _table(self, headings: Sequence[str] | None, rows: Sequence[Sequence[str]], alignment: str) -> None:
        if not rows:
            return
        table = Table(box=None, pad_edge=False, show_header=headings is not None)
        for heading, side in zip(headings or [""] * len(rows[0]), alignment, strict=False):
            table.add_column(
                Text(printable(heading)), justify="left" if side == "<" else "right", overflow="fold"
            )
        for row in rows:
            table.add_row(*map(Text, row))
        self.console.line()
        self.console.print(table)


def _words(objective: str) -> str:
    return objective.replace("_", " ")


def _amount(value: float) -> str:
    return f"{value:,.2f}" if 1e4 <= abs(value) < 1e15 else f"{value:#.6g}"


def _percent(fraction: float) -> str:
    return f"{100 * fraction:g}%"


def _heaviest_first(result: Result) -> Integers:
    return Rules(len(result.order), result.pinned, result.slots).impose(result.instance._heaviest_first)


def _references(result: Result, page: Listing) -> dict[str, float]:
    """The objective's value under each order that the ranking is to be compared with."""
    references = {"heaviest-first": result.baseline}
    if simple := result.stats.get("simple_orders"):
        references |= {f"by {name}": value for name, value in simple.items() if name != "weight"}
        references["best simple order"] = max(simple.values())
    if page.current_order is not None:
        references["current order"] = evaluate(
            result.instance, page.current_order, result.objective, result.slots
        )
    return references


def _comparisons(result: Result, page: Listing) -> list[tuple[str, str, str]]:
    return [
        (_words(result.objective).capitalize(), _amount(result.value), ""),
        ("Upper bound", _amount(result.upper_bound), f"proved gap {result.gap:.3%}"),
        *(
            (name.capitalize(), _amount(value), f"lift {relative_lift(result.value, value):+.2%}")
            for name, value in _references(result, page).items()
        ),
    ]


def _lifts(result: Result, page: Listing) -> dict[str, float]:
    lifts = {
        f"{_words(result.objective).capitalize()} over {name}": relative_lift(result.value, value)
        for name, value in _references(result, page).items()
        if not name.startswith("by ")
    }
    for objective in supported_objectives(result.instance):
        if objective != result.objective:
            orders = np.stack([result.order, _heaviest_first(result)])
            ours, theirs = evaluate(result.instance, orders, objective, result.slots).tolist()
            lifts[f"{_words(objective).capitalize()} over heaviest-first"] = relative_lift(ours, theirs)
    return lifts
