"""A table as CSV, LaTeX or aligned text. In each, a name stays the text that it is."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Iterable

from centralpath.experiments.report.document import MISSING, Cell, Table, is_missing

LONGEST_ON_A_PAGE = 45  # rows

_FORMULA = re.compile(r"[\t\r\n]|\s*[=+\-@]")
_LATEX = {
    **{special: "\\" + special for special in "#$%&_{}"},
    **{special: "{" + special + "}" for special in "[]*"},  # after a line break, these would be its arguments
    "\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}", "<": r"\textless{}",
    ">": r"\textgreater{}", "|": r"\textbar{}", "`": r"\textasciigrave{}", '"': r"\texttt{\char34}", MISSING: "--",
}  # fmt: skip


def as_csv(table: Table) -> str:
    """Numbers keep all their digits. Text that a spreadsheet would run as a formula gets an apostrophe first."""
    text = io.StringIO()
    headings = [f"{column.group}: {column.title}" if column.group else column.title for column in table.columns]
    csv.writer(text).writerows([_csv_cell(cell) for cell in row] for row in [headings, *table.rows])
    return text.getvalue()


def as_latex(table: Table) -> str:
    is_long = len(table.rows) > LONGEST_ON_A_PAGE
    environment = "longtable" if is_long else "tabular"
    alignment = "".join("r" if column.format else "l" for column in table.columns)
    shared = [rf"\multicolumn{{{width}}}{{c}}{{{_latex_text(group)}}}" for group, width in table.groups()]
    lines = [
        f"% Needs the package{'s longtable and' if is_long else ''} booktabs.",
        rf"\begin{{{environment}}}{{{alignment}}}",
        r"\toprule",
        *([" & ".join(shared) + r" \\"] if shared else []),
        _latex_row(column.title for column in table.columns),
        r"\midrule\endhead" if is_long else r"\midrule",
        *map(_latex_row, table.shown()),
        r"\bottomrule",
        rf"\end{{{environment}}}",
    ]
    return "\n".join(lines) + "\n"


def as_text(table: Table) -> str:
    columns = table.columns
    shared = ["" if at and it.group == columns[at - 1].group else it.group for at, it in enumerate(columns)]
    rows = [*([shared] if table.groups() else []), [column.title for column in columns], *table.shown()]
    widths = [max(map(len, cells)) for cells in zip(*rows, strict=True)]
    layout = "  ".join(f"{{:{'>' if it.format else '<'}{width}}}" for it, width in zip(columns, widths, strict=True))
    return "\n".join(layout.format(*map(printable, row)).rstrip() for row in rows)


def printable(text: str) -> str:
    return "".join(character if character.isprintable() else " " for character in text)


def _csv_cell(cell: Cell) -> Cell:
    if isinstance(cell, str) and _FORMULA.match(cell):
        return "'" + cell
    return None if is_missing(cell) else cell


def _latex_row(cells: Iterable[str]) -> str:
    return " & ".join(map(_latex_text, cells)) + r" \\"


def _latex_text(text: str) -> str:
    pieces = (_LATEX.get(character, character) for character in printable(text))
    return "".join("-{}" if piece == "-" and "--" in text else piece for piece in pieces)
