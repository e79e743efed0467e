"""Users' text on a terminal: harmless, measured in columns, and cut to fit."""

import unicodedata

ELLIPSIS = "..."

# Control codes, invisible format codes such as bidi overrides, lone surrogates and line breaks.
_ESCAPED_CATEGORIES = frozenset({"Cc", "Cf", "Cs", "Zl", "Zp"})
# Persian and Indic spelling needs these two format codes, and they reorder nothing.
_JOINERS = "\u200c\u200d"


def printable(text: str, *, keep: str = "") -> str:
    """`text` with every code that could steer a terminal spelled out, but for those in `keep`."""
    if text.isprintable():
        return text
    return "".join(
        ascii(letter)[1:-1]
        if unicodedata.category(letter) in _ESCAPED_CATEGORIES and letter not in keep + _JOINERS
        else letter
        for letter in text
    )


def encodable(text: str, encoding: str) -> str:
    """`text` with the letters that `encoding` lacks spelled out."""
    return text if text.isascii() else text.encode(encoding, "backslashreplace").decode(encoding)


def display_width(text: str) -> int:
    """The number of terminal columns that printable `text` fills."""
    return len(text) if text.isascii() else sum(map(_letter_width, text))


def shortened(text: str, width: int) -> str:
    """`text` in at most `width` columns. The middle goes, as names differ most at their ends."""
    if display_width(text) <= width:
        return text
    room = max(width - len(ELLIPSIS), 0)
    tail = _start(text[::-1], room // 2)[::-1]
    return _start(text, room - display_width(tail)) + ELLIPSIS[:width] + tail


def wrapped(text: str, width: int) -> list[str]:
    """Lines of at most `width` columns, broken at spaces where there are any."""
    if display_width(text) <= width:
        return [text]
    lines: list[str] = []
    start = 0
    while True:
        # Combining marks fill no column, so a line may hold more letters than columns.
        line = _start(text[start : start + 4 * width], width) or text[start : start + 1]
        end = start + len(line)
        if end == len(text):
            return [*lines, line]
        space = text.rfind(" ", start + 1, end + 1)
        lines.append(line if space < 0 else text[start:space])
        start = end if space < 0 else space + 1


def _start(text: str, width: int) -> str:
    if text.isascii():
        return text[:width]
    for position, letter in enumerate(text):
        width -= _letter_width(letter)
        if width < 0:
            return text[:position]
    return text


def _letter_width(letter: str) -> int:
    if unicodedata.category(letter) in ("Mn", "Me", "Cf"):
        return 0
    return 2 if unicodedata.east_asian_width(letter) in "WF" else 1
