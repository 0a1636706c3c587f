"""`mnlrank solve --explore`: orders to show next."""

from argparse import Namespace

from .. import report
from .._common import InputError, counted, printable
from ..logs import FittedPage, explored
from ..shop import Request, Shop, options_for
from ._exits import BAD_INPUT, complain
from ._outputs import write_each
from ._signals import Signals
from ._streams import can_print


def explore(
    args: Namespace, shop: Shop, pages: dict[str, FittedPage], request: Request, signals: Signals
) -> int:
    if args.plot is not None or args.method != "solve":
        raise InputError("--explore gives many orders from solve", "leave out --plot and --method")
    orders = {}
    for name, options in options_for(shop, request).items():
        seed = options.pop("seed", 0)
        orders[name] = explored(pages[name].facts, pages[name].shelf, args.explore, seed, options)
    if args.json or args.output in (None, report.STANDARD_OUTPUT):
        report.write_orders(report.STANDARD_OUTPUT, orders, args.by, as_json=args.json)
    if args.output in (None, report.STANDARD_OUTPUT):
        return 0
    written, problems = write_each(
        {args.output: lambda: report.write_orders(args.output, orders, args.by)}, signals
    )
    if written and not args.json and can_print():
        print(
            printable(
                f"Wrote {counted(args.explore, 'order')} to {args.output}. "
                "Show each to an equal share of visitors."
            )
        )
    for problem in problems:
        complain(problem)
    return BAD_INPUT if problems else 0
