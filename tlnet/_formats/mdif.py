"""MDIF, classic and generalised."""

import re
from collections.abc import Iterator

import numpy as np

from .._support.checks import brief
from .._touchstone.document import Document
from .._touchstone.options import Options, options_in
from .._touchstone.rows import parse_rows
from .arrays import complex_of, entry_called, lines_matching
from .names import HERTZ
from .traces import COMPLEX, Entry, Stated, Trace

SIGNATURE = re.compile(r'(?im)^[ \t"]*BEGIN[ \t]+\S.*\n(?:[ \t"]*(?:[!#].*)?\n){0,50}[ \t"]*%')
_VARIABLE = re.compile(r"(?i)VAR\s+([^\s=(]+)\s*(?:\(\w*\))?\s*=\s*(.*)")
_NAME = re.compile(r"(?i)(.+?)(?:\((real|complex|integer|string|[0-3])\))?")


def _places(names: list[str], matrix: str) -> tuple[dict[Entry, list[int]], int]:
    """Where in a row the two numbers of each entry are, and how many numbers a row has."""
    places, width = dict[Entry, list[int]](), 0
    for written in names:
        parts = _NAME.fullmatch(written[:80])
        name, kind = (parts[1], (parts[2] or "").lower()) if parts else ("", "")
        if half := re.fullmatch(r"(?i)n(?:([1-9])([1-9])|([1-9]\d?)_([1-9]\d?))([xy])", name):
            row, column = (int(x) - 1 for x in half.groups()[:4] if x)
            places.setdefault(Entry(matrix, row, column), [-1, -1])[half[5].lower() == "y"] = width
        elif (entry := entry_called(name)) and (kind in ("complex", "3") or not kind):
            places[entry], kind = [width, width + 1], "complex"
        elif entry and entry.matrix == "R":
            places[entry] = [width, width]
        width += 1 + (kind in ("complex", "3"))
    return places, width


def _block(
    document: Document, start: int, stop: int, names: list[str], options: Options | None, stated: Stated
) -> Iterator[Trace]:
    places, width = _places(names, (options and options.parameter) or "S")
    if not any(entry.matrix != "R" for entry in places) or not names[0].lower().startswith("f"):
        return
    values = parse_rows(document, start, stop).values
    if not values.size or values.size % width or min(map(min, places.values())) < 0:
        raise document.error(
            start,
            f"the block's {values.size} numbers are no whole rows of the {width} that it names. Correct it",
        )
    if options and options.parameter not in (None, "S"):
        raise document.error(
            start, f"the scale of {options.parameter} data in MDIF is unknown. Export S-parameters"
        )
    rows = values.reshape(-1, width)
    unit = stated.unit or ((options.unit or "GHz") if options else "Hz")
    format = (
        stated.format
        if stated.format in ("RI", "MA", "DB")
        else (options.format or "MA")
        if options
        else "RI"
    )
    f = rows[:, 0] * HERTZ[unit.lower()]
    for entry, (first, second) in places.items():
        pair = complex_of(rows[:, first], rows[:, second], format) if first != second else rows[:, first]
        yield Trace(entry, COMPLEX, f, pair)
    if options and options.resistances and not any(entry.matrix == "R" for entry in places):
        for port in range(1 + max(max(entry[1:]) for entry in places)):
            resistance = options.resistances[min(port, len(options.resistances) - 1)]
            yield Trace(Entry("R", port), COMPLEX, f, np.broadcast_to(resistance, f.shape))


def read_mdif(document: Document, stated: Stated) -> list[Trace]:
    traces, variables = list[Trace](), dict[str, str]()
    begun, names, options, is_noise = None, list[str](), None, False
    for index, line in lines_matching(document.text, "[A-Za-z%#]"):
        line = line.partition("!")[0].strip()
        keyword = line[:5].upper()
        if found := _VARIABLE.fullmatch(line):
            variables[found[1]] = found[2].strip().strip("\"'")
        elif keyword == "BEGIN" and begun is None:
            begun, names, options, is_noise = index, [], None, "NDATA" in line.upper().split()
        elif begun is None:
            continue
        elif line[0] == "%":
            names, document.code[index] = [*names, *line[1:].split()], ""
        elif line[0] == "#":
            # ADS wraps the options in AC( ), and may add a frequency conversion.
            text, document.code[index] = re.sub(r"(?i)\bAC\b|[()]|\bFC\b.*", " ", line[1:]), ""
            if (options := options_in(text)) is None:
                raise document.error(
                    index, f"{brief(line)} is no option line, such as # GHz S RI R 50. Correct it"
                )
        elif keyword.startswith("END"):
            labels, names = tuple(variables.items())[:32], [] if is_noise else names
            traces += [
                x._replace(labels=labels) for x in _block(document, begun + 1, index, names, options, stated)
            ]
            begun = None
    if begun is not None or not traces:
        fault = "this MDIF file has no block of S-parameters" if begun is None else "the block has no END"
        raise document.error(begun, f"{fault}. Export it again")
    return traces
