"""`parrel orthogonalize`."""

from argparse import ArgumentParser, Namespace

import parrel
from parrel.cli import arguments
from parrel.cli.output import emit

SUMMARY = "the failure function as rows that never overlap"
EXAMPLE = "parrel orthogonalize bridge.toml --method shannon"


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "--method", choices=("expansion", "shannon"), default="expansion", help="default: expansion"
    )
    add("--count", action="store_true", help="count and sum the rows without storing them")
    arguments.add_model_arguments(parser)
    arguments.add_run_arguments(parser)
    arguments.add_output_arguments(parser)


def run(args: Namespace) -> None:
    result = parrel.orthogonalize(
        arguments.load_system(args),
        method=args.method,
        count=args.count,
        time=args.time,
        **arguments.run_options(args),
    )
    emit(result, args)
