"""A table as plain text, Markdown, HTML, CSV and LaTeX. In each, users' text stays text."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from html import escape as html_text
from typing import Any, NamedTuple

from ...problems.formats.text.sheets import aligned, as_text, csv_bytes, printable

PACKAGES = r"\usepackage[T2A,T1]{fontenc} \usepackage{booktabs,graphicx,longtable}"
# A longer table is set to run over pages.
PAGE_ROWS = 42

_NUMBER = re.compile(r"[+-]?\d+\.?\d*(e[+-]?\d+)?%?")
_MARKDOWN = re.compile(r"[\\`*_\[\]|$~#@!]")
_LATEX_RUN = re.compile(r"(?P<cyrillic>[А-яЁёЄєІіЇїҐґЎў]+)|-(?=-)|[^A-Za-z0-9 .,:;()+=/?!@'-]")
_LATEX = {
    **{special: f"\\{special}" for special in "&%$#_{}"},
    **{plain: f"{{{plain}}}" for plain in "[]*"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    '"': r"\textquotedbl{}",
    "`": r"\textasciigrave{}",
    "-": "-{}",
    "–": "--{}",
    "—": "---{}",
    "†": r"\dag{}",
    "‡": r"\ddag{}",
    "…": r"\dots{}",
    "’": "'",
    "§": r"\S{}",
    "×": r"$\times$",
    "−": "$-$",
    "≤": r"$\le$",
    "≥": r"$\ge$",
    "∞": r"$\infty$",
    "·": r"$\cdot$",
    "±": r"$\pm$",
    "′": "$'$",
    "√": r"$\surd$",
    "₁": "$_1$",
    "₂": "$_2$",
    "²": "$^2$",
    "³": "$^3$",
    "α": r"$\alpha$",
    "β": r"$\beta$",
    "γ": r"$\gamma$",
    "δ": r"$\delta$",
    "ε": r"$\varepsilon$",
    "λ": r"$\lambda$",
    "μ": r"$\mu$",
    "ρ": r"$\rho$",
    "σ": r"$\sigma$",
    "τ": r"$\tau$",
    "ψ": r"$\psi$",
    "Δ": r"$\Delta$",
    "Σ": r"$\Sigma$",
    "Θ": r"$\Theta$",
}


class Grid(NamedTuple):
    title: str
    header: list[str]
    rows: list[list[str]]
    is_text: list[bool]
    """By column: whether it is set left."""
    bold: set[tuple[int, int]]
    note: str


def plain(grid: Grid) -> str:
    return "\n".join([grid.title, *aligned(grid.header, grid.rows, grid.is_text), grid.note]).rstrip() + "\n"


def markdown(grid: Grid) -> str:
    rule = [":---" if left else "---:" for left in grid.is_text]
    lines = [list(map(markdown_text, grid.header)), rule, *_body(grid, markdown_text, "**{}**")]
    table = "\n".join(f"| {' | '.join(line)} |" for line in lines)
    return f"**{markdown_text(grid.title)}**\n\n{table}\n\n{markdown_text(grid.note)}".rstrip() + "\n"


def markdown_text(text: str) -> str:
    return _MARKDOWN.sub(r"\\\g<0>", printable(text)).replace("&", "&amp;").replace("<", "&lt;")


def html(grid: Grid) -> str:
    """For a notebook. The classes stop MathJax from setting the text between two dollar signs."""

    def line(tag: str, cells: Iterable[str]) -> str:
        sides = ("left" if left else "right" for left in grid.is_text)
        parts = (
            f'<{tag} style="text-align: {side}">{it}</{tag}>' for it, side in zip(cells, sides, strict=True)
        )
        return f"<tr>{''.join(parts)}</tr>"

    return "\n".join(
        [
            '<div class="tex2jax_ignore mathjax_ignore"><table>',
            f"<caption>{html_text(grid.title)}</caption>",
            f"<thead>{line('th', map(html_text, grid.header))}</thead><tbody>",
            *(line("td", row) for row in _body(grid, html_text, "<b>{}</b>")),
            f"</tbody></table><p><small>{html_text(grid.note)}</small></p></div>",
        ]
    )


def csv(header: Sequence[Any], rows: Iterable[Sequence[Any]]) -> str:
    lines = (
        [text if _NUMBER.fullmatch(text) else as_text(text) for text in map(str, row)]
        for row in (header, *rows)
    )
    return csv_bytes(lines).decode()


def latex(grid: Grid) -> str:
    """A booktabs float that shrinks to the line's width, or a longtable."""
    columns = "".join("l" if left else "r" for left in grid.is_text)
    head = ["\\toprule", " & ".join(map(latex_text, grid.header)) + r" \\", "\\midrule"]
    body = [*(" & ".join(row) + r" \\" for row in _body(grid, latex_text, "\\textbf{{{}}}")), "\\bottomrule"]
    caption = f"\\caption{{{latex_text(grid.title)}}}"
    note = [f"\\par\\smallskip{{\\footnotesize {latex_text(grid.note)}\\par}}"] * bool(grid.note)
    if len(grid.rows) > PAGE_ROWS:
        lines = [
            f"{{\\scriptsize\\begin{{longtable}}{{{columns}}}",
            caption + r" \\",
            *head,
            "\\endhead",
            *body,
            "\\end{longtable}}",
            *note,
        ]
    else:
        lines = [
            "\\begin{table}[htbp]",
            "\\centering",
            caption,
            r"\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{%",
        ]
        lines += [f"\\begin{{tabular}}{{{columns}}}", *head, *body, "\\end{tabular}}", *note, "\\end{table}"]
    return "\n".join([f"% Needs {PACKAGES}", *lines, ""])


def latex_text(text: str) -> str:
    return _LATEX_RUN.sub(_latex_run, unicodedata.normalize("NFC", printable(text)))


def _latex_run(run: re.Match[str]) -> str:
    text = run[0]
    if run["cyrillic"]:
        return f"{{\\fontencoding{{T2A}}\\selectfont {text}}}"
    if text in _LATEX:
        return _LATEX[text]
    is_western = "À" <= text <= "ž" and text not in "ĦħĸĿŀŉŦŧ"
    # pdflatex has no glyph for the rest.
    return text if is_western else f"{{[}}U+{ord(text):04X}{{]}}"


def _body(grid: Grid, escape: Any, bold: str) -> list[list[str]]:
    rows = [list(map(escape, row)) for row in grid.rows]
    for row, column in grid.bold:
        rows[row][column] = bold.format(rows[row][column])
    return rows
