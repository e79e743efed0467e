"""`parrel analyze`."""

from argparse import ArgumentParser, Namespace

import parrel
from parrel.cli import arguments
from parrel.cli.output import emit

SUMMARY = "how likely the system is to fail, and which components matter most"
EXAMPLE = "parrel analyze cooling.toml --measures birnbaum,raw --time 1000"


def add_arguments(parser: ArgumentParser) -> None:
    arguments.add_measures_argument(
        parser, "structural, birnbaum, criticality, fussell_vesely, raw, rrw"
    )
    parser.add_argument(
        "--each", action="store_true", help="every file is its own model: a line of JSON for each"
    )
    arguments.add_model_arguments(parser)
    arguments.add_run_arguments(parser)
    arguments.add_output_arguments(parser, plot=True)


def run(args: Namespace) -> int | None:
    if args.each:
        from parrel.cli.each import analyze_each

        return analyze_each(args)
    system, options = arguments.load_system(args), arguments.run_options(args)
    emit(parrel.analyze(system, time=args.time, measures=args.measures, **options), args)
    return None
