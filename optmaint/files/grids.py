"""The cells of a CSV, TSV or XLSX file, before any meaning is given to them."""

import csv
import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Any

from optmaint.core.tables import MOST_ROWS
from optmaint.errors import InputError
from optmaint.files.text import refusal

MOST_UNPACKED_BYTES = 500 * 2**20
MOST_COLUMNS = 1_000
HEADER_WITHIN = 50

# A row's number as a spreadsheet shows it, and its cells. Empty rows are left out.
Lines = list[tuple[int, list[Any]]]


@dataclass(frozen=True)
class Grid:
    """Each of `merged` is a column's position, and the first and last of the rows that share one cell in it."""

    label: str
    lines: Lines
    delimiter: str | None = None
    merged: Sequence[tuple[int, int, int]] = ()


def is_workbook(content: bytes, path: Path) -> bool:
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise refusal(path, "is an old .xls workbook, or has a password; save it as a plain .xlsx")
    return content.startswith(b"PK\x03\x04")


def delimited_grid(text: str, path: Path, score: Callable[[Lines], int]) -> Grid:
    """The delimiter is the one that `score` finds the best header with."""
    delimiters = [",", ";", "\t", "|"]
    if declared := re.match(r'"?sep=(.)"?[ \t,;]*(\r\n|\r|\n)', text, re.IGNORECASE):
        delimiters, text = [declared[1]], text[declared.end() :]
    if max(text.count("\n"), text.count("\r")) > MOST_ROWS + HEADER_WITHIN + 2**16:
        raise _too_long(path)

    def head_score(delimiter: str) -> tuple[int, int]:
        try:
            head = list(islice(_filled(_records(text[: 2**17], delimiter, False)), HEADER_WITHIN))
        except csv.Error:
            return -1, 0
        return score(head), len(head[0][1]) if head else 0

    delimiter = max(delimiters, key=head_score)
    lines: Lines = []
    try:
        lines.extend(_filled(_records(text, delimiter, True)))
    except csv.Error as error:
        # Spaces after a closing quote are harmless; a quote that never closes swallows rows.
        if "expected after" not in str(error):
            place = f"{path}, row {lines[-1][0] + 1 if lines else 1}"
            raise refusal(place, f"is not valid CSV ({error}); is a quotation mark left open?") from None
        lines = list(_filled(_records(text, delimiter, False)))
    return _checked(Grid(str(path), lines, delimiter))


def _records(text: str, delimiter: str, strict: bool) -> Iterable[list[str]]:
    return csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True, strict=strict)


def _filled(rows: Iterable[list[Any]]) -> Iterator[tuple[int, list[Any]]]:
    for number, cells in enumerate(rows, 1):
        while cells and is_blank(cells[-1]):
            cells.pop()
        if cells:
            yield number, cells


def is_blank(cell: Any) -> bool:
    return cell is None or (cell.__class__ is str and not cell.strip())


def _checked(grid: Grid) -> Grid:
    if len(grid.lines) > MOST_ROWS + HEADER_WITHIN:
        raise _too_long(grid.label)
    return grid


def _too_long(place: object) -> InputError:
    return refusal(place, f"has more rows than the limit of {MOST_ROWS:,}")


class Workbook:
    def __init__(self, content: bytes, path: Path) -> None:
        self.content, self.path = content, path
        try:
            unpacked = sum(member.file_size for member in zipfile.ZipFile(io.BytesIO(content)).infolist())
        except (zipfile.BadZipFile, ValueError, NotImplementedError):
            raise self._damaged() from None
        if unpacked > MOST_UNPACKED_BYTES:
            raise refusal(path, f"unpacks to {unpacked >> 20:,} MB; the limit is {MOST_UNPACKED_BYTES >> 20} MB")
        self._book = self._open(values=False)
        self.sheets: list[str] = [sheet.title for sheet in self._book.worksheets]

    def grid(self, sheet: str, most: int | None = None) -> Grid:
        """The first `most` rows that are not empty, or all."""
        label = f"{self.path}, sheet {sheet}"
        formulas: list[Any] = []
        lines = self._lines(self._book, sheet, most, formulas)
        if formulas and most is None:
            lines = self._lines(self._open(values=True), sheet, None, [], set(formulas))
        return _checked(Grid(label, lines, merged=self._merged(sheet) if most is None else ()))

    def _merged(self, sheet: str) -> list[tuple[int, int, int]]:
        """openpyxl reports merged cells only if it loads the whole workbook into memory."""
        from openpyxl.utils import column_index_from_string

        with self._book[sheet]._get_source() as source:
            ranges = re.findall(rb"mergeCell\s+ref=.([A-Z]{1,3})(\d{1,7}):[A-Z]+(\d{1,7})", source.read())
        return [(column_index_from_string(column.decode()) - 1, int(top), int(end)) for column, top, end in ranges]

    def _open(self, values: bool) -> Any:
        import openpyxl

        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")  # about styles and extensions, which are not read
                return openpyxl.load_workbook(io.BytesIO(self.content), read_only=True, data_only=values)
        except Exception:  # openpyxl lets any exception of its parsers through
            raise self._damaged() from None

    def _lines(self, book: Any, name: str, most: int | None, formulas: list[Any], computed: Any = ()) -> Lines:
        def value(cell: Any, row: int, column: int) -> Any:
            if cell.data_type == "f":
                formulas.append((row, column))
            elif cell.value is None:
                # Left empty, a formula that was never computed would silently take the default.
                return "a formula with no saved value" if (row, column) in computed and cell.data_type == "n" else None
            elif cell.value.__class__ is int and re.fullmatch("00+", cell.number_format or ""):
                return str(cell.value).zfill(len(cell.number_format))
            return cell.value

        sheet = book[name]
        sheet.reset_dimensions()  # the size that a file declares is often wrong
        rows = (
            [value(cell, row, column) for column, cell in enumerate(cells[:MOST_COLUMNS])]
            for row, cells in enumerate(islice(sheet.iter_rows(), 2**20))
        )
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")
                return list(islice(_filled(rows), most))
        except Exception:
            raise self._damaged() from None

    def _damaged(self) -> InputError:
        return refusal(self.path, "is not an .xlsx workbook, or is damaged; open it and save it as .xlsx")
