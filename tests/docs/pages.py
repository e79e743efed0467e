"""Running the fenced blocks of a manual page.

`console` and `pycon` blocks run, in order, and must print what the page shows; `...` matches
anything. A block with `title="NAME"` is saved as that file. `sh` and `python` blocks are for what
needs an install, a GPU or a cluster: their commands and names are checked, but do not run.
"""

import ast
import contextlib
import doctest
import io
import re
import shlex
import tomllib
from pathlib import Path
from typing import NamedTuple

import parrel
from parrel.cli.main import build_parser, main
from tests.support import ROOT

_FENCE = re.compile(r"^( *)```(\w*)([^\n]*)\n(.*?)^\1```$", re.MULTILINE | re.DOTALL)
_TITLE = re.compile(r'title="([^"]+)"')
_LONG_NUMBER = re.compile(r"\d\.\d{12,}(?:e-?\d+)?")
_LOOSE = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE


class Block(NamedTuple):
    language: str
    title: str | None
    line: int
    text: str


def blocks_of(page):
    for match in _FENCE.finditer(page):
        indent, language, rest, text = match.groups()
        title = _TITLE.search(rest)
        text = re.sub(f"(?m)^{indent}", "", text)
        yield Block(language, title and title[1], page.count("\n", 0, match.start()) + 1, text)


def commands_of(block):
    """Each command of a console block, with the output shown below it."""
    before, *parts = re.split(r"(?m)^\$ ", block.text.replace("\\\n", " "))
    assert not before.strip(), f"line {block.line}: a console block starts with `$ `"
    return [part.partition("\n")[::2] for part in parts]


def run_command(command):
    """The exit status, what a terminal would show, and the standard output alone."""
    program, *words = shlex.split(command, comments=True)
    if program == "cat":
        text = "".join(Path(word).read_text(encoding="utf-8") for word in words)
        return 0, text, text
    assert program == "parrel", f"only parrel and cat can run; put `{command}` in an sh block"
    assert not {"|", ">", "&&"} & set(words), f"put `{command}` in an sh block"
    arguments = [name for word in words for name in _expanded(word)]
    screen = io.StringIO()
    output = _Copying(screen)
    with contextlib.redirect_stdout(output), contextlib.redirect_stderr(screen):
        try:
            status = main(arguments)
        except SystemExit as stop:
            status = stop.code
    return status or 0, screen.getvalue(), output.getvalue()


def failures_of(page, name):
    """What goes wrong when the page's blocks are run in order, in the current folder."""
    names = {}
    for block in blocks_of(page):
        if block.title:
            Path(block.title).parent.mkdir(parents=True, exist_ok=True)
            Path(block.title).write_text(block.text, encoding="utf-8")
        elif block.language == "console":
            yield from _console_failures(block, name)
        elif block.language == "pycon":
            test = doctest.DocTestParser().get_doctest(block.text, names, name, name, block.line)
            messages = []
            runner = doctest.DocTestRunner(verbose=False, optionflags=_LOOSE)
            runner.run(test, out=messages.append, clear_globs=False)
            names = test.globs
            yield from messages
        else:
            try:
                _check_without_running(block)
            except (AssertionError, SyntaxError, ValueError) as error:
                yield f"{name}, line {block.line}: {error}"


def _check_without_running(block):
    if block.language == "toml":
        tomllib.loads(block.text)
    elif block.language == "python":
        for node in ast.walk(ast.parse(block.text)):
            if isinstance(node, ast.Attribute) and getattr(node.value, "id", None) == "parrel":
                assert hasattr(parrel, node.attr), f"there is no parrel.{node.attr}"
    elif block.language == "sh":
        for line in block.text.replace("\\\n", " ").splitlines():
            match shlex.split(re.split(r" [|>&]", line)[0], comments=True):
                case ["parrel", *words] if not {"--help", "--version"} & set(words):
                    build_parser().parse_args(words)
                case ["make", target, *_]:
                    rules = (ROOT / "Makefile").read_text(encoding="utf-8")
                    assert re.search(rf"(?m)^{target}:", rules), f"there is no `make {target}`"


def _matches(shown, printed):
    """The last digits of a number at full precision may differ from one processor to the next."""
    check = doctest.OutputChecker().check_output
    rounded = (_LONG_NUMBER.sub(lambda x: f"{float(x[0]):.11g}", text) for text in (shown, printed))
    return check(shown, printed, _LOOSE) or check(*rounded, _LOOSE)


def _console_failures(block, name):
    """A page may leave the notes out. A command may fail only where its error is shown."""
    for command, shown in commands_of(block):
        status, screen, output = run_command(command)
        if status:
            right = status == 2 and "error" in shown and _matches(shown, screen)
        else:
            right = not shown.strip() or any(_matches(shown, text) for text in (screen, output))
        if not right:
            yield f"{name}, line {block.line}: $ {command}\n{shown}gave status {status}:\n{screen}"


def _expanded(word):
    return sorted(map(str, Path().glob(word))) if "*" in word else [word]


class _Copying(io.StringIO):
    def __init__(self, copy):
        super().__init__()
        self._copy = copy

    def write(self, text):
        self._copy.write(text)
        return super().write(text)
