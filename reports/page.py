"""The report as one HTML page that needs nothing else."""

from base64 import b64encode
from pathlib import Path

from jinja2 import Environment, StrictUndefined

from ..problems.formats.files import file_error, write_atomically
from .drawing import rendered
from .exhibits import Figure
from .report import Report


def write_page(report: Report, directory: Path) -> Path:
    template = Path(__file__).with_name("page.html").read_text(encoding="utf-8")
    environment = Environment(
        autoescape=True, trim_blocks=True, lstrip_blocks=True, undefined=StrictUndefined
    )
    page = directory / "report" / "index.html"
    try:
        page.parent.mkdir(exist_ok=True)
    except OSError as error:
        raise file_error(page.parent, f"cannot be made: {error.strerror}") from None
    write_atomically(
        page,
        environment.from_string(template).render(report=report, picture=_picture).encode(errors="replace"),
    )
    return page


def _picture(figure: Figure) -> str:
    return "data:image/svg+xml;base64," + b64encode(rendered(figure.drawing, "svg")).decode()
