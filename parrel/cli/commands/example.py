"""`parrel example`."""

import os
import re
import sys
from argparse import ArgumentParser, Namespace
from pathlib import Path

import parrel
from parrel.cli import arguments
from parrel.cli.output import output_stream, say
from parrel.errors import InputError, suggestion

SUMMARY = "list the bundled examples, or write one out"
EXAMPLE = "parrel example cooling -o cooling.toml"

_FIRST_COMMENT = re.compile(r"^(?:#|<!--) (.*?)\.?(?: -->)?$", re.MULTILINE)
_TABLE_DESCRIPTION = "A table of scenarios for `parrel batch`"


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("name", nargs="?", metavar="NAME", help="the example to print; without it, list them")
    add("-o", "--output", metavar="FILE", help="write it to this file, or into this folder")
    add("--force", action="store_true", help="replace a file that exists")
    arguments.add_quiet_argument(add)


def run(args: Namespace) -> None:
    examples = _examples()
    if args.name is None:
        if args.output is not None:
            raise InputError(f"name the example to write: {', '.join(examples)}")
        width = max(map(len, examples))
        for name, path in examples.items():
            print(f"{name:{width}}  {_description(path)}")
        print(f"\nWrite one out with: {EXAMPLE}")
        return
    name = Path(args.name).stem
    if name not in examples:
        advice = suggestion(name, examples) or f"; choose from {', '.join(examples)}"
        raise InputError(f"there is no example {args.name!r}{advice}")
    text = examples[name].read_text(encoding="utf-8")
    if args.output is None:
        sys.stdout.write(text)
        return
    target = _target(Path(args.output), examples[name])
    if target.is_file() and not args.force and target.read_bytes() != text.encode():
        raise InputError("the file exists; give another name, or --force", path=target)
    with output_stream(os.fspath(target)) as stream:
        stream.write(text)
    if not args.quiet:
        say(f"wrote {target}")


def _examples() -> dict[str, Path]:
    package = Path(parrel.__file__).parent
    # A wheel holds them inside the package, and a checkout beside it.
    folder = next(filter(Path.is_dir, (package / "examples", package.parent / "examples")))
    return {path.stem: path for path in sorted(folder.glob("[a-z]*.*"))}


def _description(example: Path) -> str:
    comment = _FIRST_COMMENT.search(example.read_text(encoding="utf-8"))
    return comment[1] if comment else _TABLE_DESCRIPTION


def _target(given: Path, example: Path) -> Path:
    if given.is_dir():
        return given / example.name
    if given.suffix.lower() != example.suffix:
        raise InputError(f"the name of this example must end in {example.suffix}", path=given)
    return given
