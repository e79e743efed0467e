"""`parrel devices`."""

from argparse import ArgumentParser, Namespace

import parrel
from parrel.cli import arguments
from parrel.cli.output import emit

SUMMARY = "what can run here, and why not"
EXAMPLE = "parrel devices --format json"


def add_arguments(parser: ArgumentParser) -> None:
    arguments.add_output_arguments(parser)


def run(args: Namespace) -> None:
    emit(parrel.devices(), args)
