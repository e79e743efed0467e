"""`parrel cutsets`."""

from argparse import ArgumentParser, Namespace

import parrel
from parrel.cli import arguments
from parrel.cli.output import emit

SUMMARY = "minimal cut sets, path sets or prime implicants"
EXAMPLE = "parrel cutsets cooling.toml --max-order 2 --limit 10"


def add_arguments(parser: ArgumentParser) -> None:
    add, whole = parser.add_argument, arguments.whole_number
    add("--paths", action="store_true", help="path sets in place of cut sets")
    add("--component", metavar="NAME", help="only the sets that contain this component")
    add("--max-order", type=whole, metavar="K", help="only the sets of at most K components")
    add("--limit", type=whole, metavar="N", help="list the N most probable; default: a million")
    add("--count", action="store_true", help="count the sets by order without listing them")
    add("--prime-implicants", action="store_true", help="keep the negations in the sets")
    arguments.add_model_arguments(parser)
    arguments.add_run_arguments(parser)
    arguments.add_output_arguments(parser)


def run(args: Namespace) -> None:
    result = parrel.cutsets(
        arguments.load_system(args),
        paths=args.paths,
        component=args.component,
        max_order=args.max_order,
        limit=args.limit,
        count=args.count,
        prime_implicants=args.prime_implicants,
        time=args.time,
        **arguments.run_options(args),
    )
    emit(result, args)
