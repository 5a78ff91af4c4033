"""Lays a table out as text. No cell is ever cut: a table that is too wide goes on below."""

import textwrap
from collections.abc import Sequence
from itertools import zip_longest

from rich.cells import cell_len

_GAP = 2
# Text is wrapped no narrower than this, and a longer word is broken only where a line could not hold it.
_NARROWEST_TEXT, _LONGEST_WORD = 16, 40


def lay_out(
    labels: Sequence[str], rows: Sequence[Sequence[str]], numeric: Sequence[bool], width: int
) -> list[list[str]]:
    """The lines of each part. The columns that name a row are repeated in every part."""
    cells = [[row[index] for row in rows] for index in range(len(labels))]
    least = [_least_width(*each) for each in zip(labels, cells, numeric, strict=True)]
    whole = [max(map(cell_len, column), default=0) for column in cells]

    def fits(indices: Sequence[int]) -> bool:
        return sum(least[index] + _GAP for index in indices) - _GAP <= width

    names = list(range(2 if len(labels) > 2 and (numeric[0] or not numeric[1] or least[0] < 8) else 1))
    parts = [list(names)]
    for index in range(len(names), len(labels)):
        if not fits([*parts[-1], index]) and parts[-1] != names:
            parts.append(list(names))
        parts[-1].append(index)

    laid_out = []
    for part in parts:
        widths = {index: least[index] for index in part}
        # Spare room goes to the cells first, then to headings of two lines, then of one.
        for wanted in (whole, [_two_lines(label) for label in labels], [cell_len(label) for label in labels]):
            for index in part:
                spare = width - sum(widths.values()) - _GAP * (len(part) - 1)
                widths[index] += max(0, min(wanted[index] - widths[index], spare))
        rule = "─" * (sum(widths.values()) + _GAP * (len(part) - 1))
        body = [line for row in rows for line in _lines(row, widths, numeric)]
        laid_out.append([*_lines(labels, widths, numeric, at_foot=True), rule, *body])
    return laid_out


def _longest_word(texts: Sequence[str]) -> int:
    return min(max((cell_len(word) for text in texts for word in text.split()), default=1), _LONGEST_WORD)


def _least_width(label: str, cells: Sequence[str], numeric: bool) -> int:
    whole = max(map(cell_len, cells), default=0)
    return max(
        _longest_word([label]), whole if numeric else max(_longest_word(cells), min(whole, _NARROWEST_TEXT))
    )


def _two_lines(label: str) -> int:
    ends = [index for index, letter in enumerate(label) if letter == " "]
    return min((max(end, len(label) - end - 1) for end in ends), default=len(label))


def _lines(
    row: Sequence[str], widths: dict[int, int], numeric: Sequence[bool], *, at_foot: bool = False
) -> list[str]:
    step = -1 if at_foot else 1
    pieces = [
        [row[index]]
        if cell_len(row[index]) <= width
        else textwrap.wrap(row[index], width, break_on_hyphens=False)[::step]
        for index, width in widths.items()
    ]
    lines = []
    for texts in zip_longest(*pieces, fillvalue=""):
        padded = []
        for text, (index, width) in zip(texts, widths.items(), strict=True):
            padding = " " * (width - cell_len(text))
            padded.append(padding + text if numeric[index] else text + padding)
        lines.append((" " * _GAP).join(padded).rstrip())
    return lines[::step]
