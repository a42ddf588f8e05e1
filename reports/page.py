"""A report's files: one HTML page that needs nothing else, and each table and figure on its own."""

import re
from base64 import b64encode
from contextlib import suppress
from pathlib import Path

from jinja2 import Environment, StrictUndefined

from ..problems.formats.text.files import file_error, write_atomically
from .exhibits import markup
from .exhibits.drawing import rendered
from .exhibits.pieces import Exhibit, Figure, Section, Table
from .papers.claims import ClaimSection
from .report import Report

# A longer table is cut short on the page and in LaTeX; its CSV file is whole.
MOST_ROWS = 2000
# The files of the last report, so that none of them is left behind when its table has gone.
MANIFEST = ".files"
# This keeps its decimal point in a file's name.
_TOLERANCE_SUFFIX = re.compile(r"(-tolerance-[0-9][0-9.e-]{0,24})\Z")


class Publication:
    def __init__(self, report: Report, folder: Path) -> None:
        self.report, self.folder = report, folder
        self.files: dict[str, bytes] = {}
        self.stems: dict[int, str] = {}
        self._document = [
            f"\\noindent\\textbf{{Warning.}} {markup.latex_text(it)}\n"
            for it in (*report.disagreements, *report.warnings)
        ]
        for section in report.sections:
            has_prefix = len(report.sections) > 1 and not isinstance(section, ClaimSection)
            prefix = f"{section.name}-" if has_prefix else ""
            self._document += _latex_opening(section)
            for exhibit in section.exhibits:
                if isinstance(exhibit, Figure):
                    self._add_figure(exhibit, self._stem(exhibit, prefix))
                else:
                    self._add_table(exhibit, self._stem(exhibit, prefix))
            self._add_listings(section, prefix)
            self._document.append("\\clearpage")
        if report.appendix:
            self._add_listings(report.appendix, "")
        if report.claims:
            self._add_table(report.claims, self._stem(report.claims, ""))
        opening = ["\\documentclass{article}", markup.PACKAGES, "\\begin{document}"]
        self._add("report.tex", "\n".join([*opening, *self._document, "\\end{document}\n"]))
        self._add("index.html", self._page())

    def write(self) -> Path:
        try:
            self.folder.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise file_error(self.folder, f"cannot be made: {error.strerror}") from None
        with suppress(OSError, ValueError):
            for name in set((self.folder / MANIFEST).read_text().split()) - self.files.keys():
                (self.folder / Path(name).name).unlink(missing_ok=True)
        for name, content in {**self.files, MANIFEST: "\n".join(self.files).encode()}.items():
            write_atomically(self.folder / name, content, durably=False)
        return self.folder / "index.html"

    def _stem(self, exhibit: Exhibit, prefix: str) -> str:
        """A file name that is safe in a path, a link and LaTeX."""
        name, *tolerance = _TOLERANCE_SUFFIX.split(prefix + exhibit.name)
        stem = re.sub(r"[^a-z0-9_-]+", "-", name.lower()).strip("-")[:100] or "exhibit"
        stem += "".join(tolerance)
        while stem in (*self.stems.values(), "report", "index"):
            stem += "-2"
        self.stems[id(exhibit)] = stem
        return stem

    def _add(self, name: str, text: str) -> None:
        self.files[name] = text.encode(errors="replace")

    def _add_listings(self, section: Section, prefix: str) -> None:
        for listing in filter(None, [section.failures, section.output]):
            self._add(f"{self._stem(listing, prefix)}.csv", listing.csv())
            for name, text in listing.attachments.items():
                self._add(name, text)

    def _add_table(self, table: Table, stem: str) -> None:
        self._add(f"{stem}.csv", table.csv())
        self._add(f"{stem}.md", table.markdown())
        self._add(f"{stem}.txt", table.text())
        self._add(f"{stem}.tex", markup.latex(_shortened(table)))
        self._document.append(f"\\input{{{stem}.tex}}")

    def _add_figure(self, figure: Figure, stem: str) -> None:
        self.files |= {f"{stem}.{format}": rendered(figure.drawing, format) for format in ("svg", "pdf")}
        if figure.data is not None:
            self._add(
                f"{stem}.csv", markup.csv(list(figure.data.columns), figure.data.to_numpy(object).tolist())
            )
        self._add(f"{stem}.tex", figure.latex(f"{stem}.pdf"))
        self._document.append(f"\\input{{{stem}.tex}}")

    def _page(self) -> str:
        def downloads(exhibit: Exhibit) -> list[str]:
            stem = self.stems.get(id(exhibit))
            return [
                name
                for kind in ("pdf", "svg", "csv", "md", "tex")
                if (name := f"{stem}.{kind}") in self.files
            ]

        def picture(figure: Figure) -> str:
            return (
                "data:image/svg+xml;base64," + b64encode(self.files[f"{self.stems[id(figure)]}.svg"]).decode()
            )

        environment = Environment(
            autoescape=True, trim_blocks=True, lstrip_blocks=True, undefined=StrictUndefined
        )
        template = environment.from_string(Path(__file__).with_name("page.html").read_text(encoding="utf-8"))
        return template.render(report=self.report, picture=picture, downloads=downloads, shortened=_shortened)


def _latex_opening(section: Section) -> list[str]:
    text = markup.latex_text
    if not isinstance(section, ClaimSection):
        return [f"\\section*{{{text(section.name)}}}"]
    paper, claim = section.paper, section.claim
    return [
        *([f"\\section*{{{text(f'{paper.name}: {paper.subject}')}}}"] if claim is paper.claims[0] else []),
        f"\\subsection*{{{text(claim.title)}}}",
        f"\\begin{{quote}}{{}}{text(f'{claim.quote} ({claim.place})')}\\end{{quote}}",
        *(f"{text(finding)}\n" for finding in section.findings),
    ]


def _shortened(table: Table) -> markup.Grid:
    grid = table.grid
    if len(grid.rows) <= MOST_ROWS:
        return grid
    note = f"These are the first {MOST_ROWS:,} of {len(grid.rows):,} rows; the CSV file has them all. {grid.note}"
    return grid._replace(
        rows=grid.rows[:MOST_ROWS], bold={cell for cell in grid.bold if cell[0] < MOST_ROWS}, note=note
    )
