"""The sheets of an .xlsx workbook, as text with tabs."""

import io
import warnings
import zipfile
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from .._support.errors import TouchstoneError
from .._touchstone.document import require_size

SIGNATURE = b"PK\x03\x04"


def _cell(value: object) -> str:
    return "" if value is None else repr(value) if type(value) is float else " ".join(str(value).split())


def _as_shown(sheet: Any) -> Iterator[list[object]]:
    """A cell that shows 57 % holds 0.57, and under a heading in % it counts as 57."""
    in_percent = set[int]()
    for row in sheet.iter_rows():
        in_percent |= {
            k for k, cell in enumerate(row) if isinstance(cell.value, str) and "%" in cell.value[1:]
        }
        yield [
            100 * cell.value
            if k in in_percent and isinstance(cell.value, int | float) and "%" in cell.number_format
            else cell.value
            for k, cell in enumerate(row)
        ]


def _text(sheet: Any, label: str, size: int) -> str:
    def joined(rows: Iterable[Sequence[object]], size: int) -> str:
        lines = []
        for row in rows:
            lines.append("\t".join(map(_cell, row)).rstrip("\t"))
            size += len(lines[-1]) + len(row) + 64
            require_size(size, label)
        return "\n".join(lines).rstrip()

    sheet.reset_dimensions()  # Those that a file states may be wrong.
    text = joined(sheet.iter_rows(values_only=True), size)
    return joined(_as_shown(sheet), size) if "%" in text else text


def sheets_of(content: bytes, label: str) -> dict[str, str]:
    """Those that are not empty. A formula counts as the value that was saved with it."""
    try:
        members = zipfile.ZipFile(io.BytesIO(content)).infolist()
    except (zipfile.BadZipFile, ValueError, NotImplementedError):
        members = []
    if not any(member.filename.startswith("xl/") for member in members):
        raise TouchstoneError(
            f"{label}: this appears to be a zip archive, or a damaged workbook. Unpack or save it again"
        )
    require_size(sum(member.file_size for member in members), f"{label}, unpacked")
    try:
        import openpyxl
    except ImportError:
        raise TouchstoneError(
            f"{label}: a workbook needs openpyxl. Install tlnet with its extra, [xlsx], or save the sheet as "
            "CSV"
        ) from None
    sheets: dict[str, str] = {}
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # About styles and extensions, which do not matter here.
            book = openpyxl.load_workbook(
                io.BytesIO(content), read_only=True, data_only=True, keep_links=False
            )
            for sheet in book.worksheets:
                sheets[sheet.title] = _text(sheet, label, sum(map(len, sheets.values())))
    except TouchstoneError:
        raise
    except Exception as cause:  # A damaged file may raise anything in the library.
        raise TouchstoneError(
            f"{label}: the workbook cannot be read ({type(cause).__name__}). Save it again"
        ) from cause
    return {title: text for title, text in sheets.items() if text}
