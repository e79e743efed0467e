"""`parrel signature`."""

from argparse import ArgumentParser, Namespace

import parrel
from parrel.cli import arguments
from parrel.cli.output import emit

SUMMARY = "the survival signature and its three derivatives"
EXAMPLE = "parrel signature drone_fleet.toml --plot signature.png"


def add_arguments(parser: ArgumentParser) -> None:
    arguments.add_model_arguments(parser)
    arguments.add_run_arguments(parser)
    arguments.add_output_arguments(parser, plot=True)


def run(args: Namespace) -> None:
    result = parrel.signature(
        arguments.load_system(args), time=args.time, **arguments.run_options(args)
    )
    emit(result, args)
