"""The HTML tables in which Jupyter shows problems, results and proofs."""

import html
from collections.abc import Iterable, Mapping, Sequence

# These CSS classes stop Jupyter from typesetting a job id such as $x$ as mathematics.
_TABLE = '<table class="tex2jax_ignore mathjax_ignore">{}</table>'
_LEFT = ' style="text-align:left"'


def labelled_lines(lines: Iterable[tuple[str, str]]) -> str:
    """A table with a label and a text in each row."""
    return _table([_cell("th", label, _LEFT), _cell("td", text, _LEFT)] for label, text in lines)


def column_table(columns: Mapping[str, Sequence[str]]) -> str:
    """Return an HTML table of these columns, with their keys as headers."""
    rows = ([_cell("td", text) for text in row] for row in zip(*columns.values(), strict=True))
    return _table([[_cell("th", title) for title in columns], *rows])


def _table(rows: Iterable[list[str]]) -> str:
    return _TABLE.format("".join(f"<tr>{''.join(cells)}</tr>" for cells in rows))


def _cell(tag: str, text: str, style: str = "") -> str:
    return f"<{tag}{style}>{html.escape(text)}</{tag}>"
