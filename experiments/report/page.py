"""A document as one HTML page that needs no other file."""

from __future__ import annotations

from base64 import b64encode
from collections.abc import Mapping
from html import escape

from centralpath.experiments.report.document import Block, Cell, Column, Document, Figure, Section, Table, is_missing
from centralpath.version import __version__

MOST_UNFILTERED = 25  # rows of a table that has no filter box and no scroll bar

STYLE = """
body { font: 16px/1.5 system-ui, sans-serif; color: #1c2430; background: #fff; max-width: 70rem; margin: 2rem auto;
  padding: 0 1rem; overflow-wrap: break-word }
h1 { font-size: 1.7rem; line-height: 1.25 }
h2 { font-size: 1.25rem; margin-top: 2.5rem; border-bottom: 1px solid #d5dae1 }
p, li, figcaption { max-width: 52rem }
a { color: #0b5ca8 }
nav { display: flex; flex-wrap: wrap; gap: .1rem 1.2rem; font-size: .9rem }
figure { margin: 1.5rem 0 }
figcaption, footer { color: #525c6b; font-size: .88rem; margin: .4rem 0 }
img { max-width: 100% }
input { font: inherit; font-size: .88rem; padding: .2rem .5rem; margin: .3rem 0 }
.scroll { overflow: auto }
.long { max-height: 34rem; content-visibility: auto; contain-intrinsic-height: 34rem }
table { border-collapse: collapse; font-size: .86rem; font-variant-numeric: tabular-nums }
thead { position: sticky; top: 0; background: #eef1f5 }
th, td { padding: .22rem .6rem; text-align: left; vertical-align: top }
td { border-bottom: 1px solid #e6e9ee; white-space: nowrap }
td.phrase { white-space: normal; min-width: 11rem }
td.prose { white-space: normal; min-width: 18rem }
th { vertical-align: bottom }
th[colspan] { text-align: center; border-left: 3px solid #fff }
th button { all: unset; cursor: pointer }
th button:focus-visible { outline: 2px solid #0b5ca8 }
th[aria-sort=ascending] button::after { content: " \\25B2" }
th[aria-sort=descending] button::after { content: " \\25BC" }
.number { text-align: right }
tbody tr:hover { background: #f6f8fb }
@media print { .long { max-height: none } input, nav { display: none } }
"""

SCRIPT = """
for (const button of document.querySelectorAll("th button")) button.onclick = () => {
  const heading = button.parentNode, body = heading.closest("table").tBodies[0];
  const sign = heading.ariaSort == "ascending" ? -1 : 1, numeric = heading.className == "number";
  const byText = new Intl.Collator("en", {numeric: true}).compare;
  const keyed = [...body.rows].map(row => {
    const cell = row.cells[heading.cellIndex];
    return [numeric ? Number(cell.dataset.value) : cell.textContent, row];
  });
  keyed.sort(([a], [b]) => numeric ? isNaN(a) - isNaN(b) || sign * (a - b) || 0 : sign * byText(a, b));
  for (const other of heading.parentNode.cells) other.ariaSort = null;
  heading.ariaSort = sign > 0 ? "ascending" : "descending";
  body.replaceChildren();
  for (const [, row] of keyed) body.append(row);
};
for (const box of document.querySelectorAll("input")) box.oninput = () => {
  const words = box.value.toLowerCase().split(/\\s+/);
  for (const row of box.closest("figure").querySelector("tbody").rows) {
    const text = [...row.cells].map(cell => cell.textContent).join(" ").toLowerCase();
    row.hidden = !words.every(word => text.includes(word));
  }
};
"""
LONGEST_UNWRAPPED = 24  # characters of a cell; a longer one wraps if its table would not fit the page
LONGEST_PHRASE = 60


def as_html(document: Document, drawings: Mapping[str, bytes]) -> str:
    """`drawings` holds each figure as SVG, by name."""
    numbered = list(enumerate(document.sections, 1))
    links = "".join(f'<a href="#section-{at}">{escape(section.title)}</a>' for at, section in numbered)
    lines = [
        '<!doctype html><html lang="en"><meta charset="utf-8">',
        '<meta name="viewport" content="width=device-width, initial-scale=1"><link rel="icon" href="data:,">',
        f"<title>{escape(document.title)}</title><style>{STYLE}</style>",
        f"<h1>{escape(document.title)}</h1>",
        "<ul>" + "".join(f"<li>{escape(finding)}</li>" for finding in document.summary) + "</ul>",
        f"<nav>{links}</nav>",
        *(_section(at, section, drawings) for at, section in numbered),
        f"<footer>Written by centralpath {__version__}. Click a column's heading to sort by it.</footer>",
        f"<script>{SCRIPT}</script></html>",
    ]
    return "\n".join(lines) + "\n"


def _section(number: int, section: Section, drawings: Mapping[str, bytes]) -> str:
    blocks = "\n".join(_block(block, drawings) for block in section.blocks)
    return f'<section id="section-{number}"><h2>{escape(section.title)}</h2>\n{blocks}</section>'


def _block(block: Block, drawings: Mapping[str, bytes]) -> str:
    if isinstance(block, str):
        return f"<p>{escape(block)}</p>"
    if isinstance(block, Figure):
        source = "data:image/svg+xml;base64," + b64encode(drawings[block.name]).decode()
        content = f'<img src="{source}" alt="{escape(block.caption)}">' + _caption(block, pdf="PDF")
    else:
        content = _caption(block, csv="CSV", tex="LaTeX") + _table(block)
    return f'<figure id="{escape(block.name)}">{content}</figure>'


def _caption(block: Figure | Table, **files: str) -> str:
    links = " ".join(f'<a href="{escape(block.name)}.{suffix}">{label}</a>' for suffix, label in files.items())
    return f"<figcaption>{escape(block.caption)} {links}</figcaption>"


def _table(table: Table) -> str:
    is_long = len(table.rows) > MOST_UNFILTERED
    prompt = f"Filter these {len(table.rows):,} rows"
    box = f'<input type="search" placeholder="{prompt}" aria-label="{prompt}">' if is_long else ""
    shared = "".join(f'<th colspan="{width}">{escape(group)}</th>' for group, width in table.groups())
    headings = "".join(
        f'<th class="{"number" if column.format else "text"}"><button>{escape(column.title)}</button></th>'
        for column in table.columns
    )
    head = (f"<tr>{shared}</tr>" if shared else "") + f"<tr>{headings}</tr>"
    body = "\n".join("<tr>" + "".join(map(_cell, table.columns, row)) + "</tr>" for row in table.rows)
    frame = "scroll long" if is_long else "scroll"
    return f'{box}<div class="{frame}"><table><thead>{head}</thead><tbody>\n{body}</tbody></table></div>'


def _cell(column: Column, cell: Cell) -> str:
    text = column.show(cell)
    if not column.format:
        if len(text) <= LONGEST_UNWRAPPED:
            return f"<td>{escape(text)}</td>"
        return f'<td class="{"phrase" if len(text) <= LONGEST_PHRASE else "prose"}">{escape(text)}</td>'
    value = "NaN" if isinstance(cell, str) or is_missing(cell) else str(cell).replace("inf", "Infinity")
    return f'<td class="number" data-value="{value}">{escape(text)}</td>'
