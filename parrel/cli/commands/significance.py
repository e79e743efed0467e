"""`parrel significance`."""

from argparse import ArgumentParser, Namespace

import parrel
from parrel.cli import arguments
from parrel.cli.output import emit

SUMMARY = "each component's significance matrices, and rank levels"
EXAMPLE = "parrel significance bridge.toml"


def add_arguments(parser: ArgumentParser) -> None:
    arguments.add_model_arguments(parser)
    arguments.add_run_arguments(parser)
    arguments.add_output_arguments(parser)


def run(args: Namespace) -> None:
    result = parrel.significance(
        arguments.load_system(args), time=args.time, **arguments.run_options(args)
    )
    emit(result, args)
