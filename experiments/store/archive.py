"""Opening a bundle, which may come from anyone. Every member's name and size are checked before any is read."""

import io
import re
import shutil
import zipfile
import zlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import IO

from ...problems import InputError

MANIFEST, REPORT_FOLDER, INSTANCE_FOLDER = "bundle.json", "report", "instances"
# A bundle may unpack to the first figure, or to the second times its own size if that is more, but never to the third.
HARMLESS_BYTES, MOST_INFLATION, MOST_BYTES = 2**28, 100, 2**35
MOST_MEMBERS = 1_000_000
_UNSAFE = re.compile(r"^/|^\w:|\\|\x00|(^|/)\.\.?(/|$)")
# What zipfile raises on damaged, encrypted or oddly packed data.
_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, RuntimeError, UnicodeDecodeError)


def is_bundle(path: Path) -> bool:
    return path.suffix.lower() == ".zip" and not path.is_dir()


def is_run(path: Path) -> bool:
    return path.is_dir() or is_bundle(path)


@contextmanager
def opened(run: Path, name: str) -> Iterator[IO[bytes]]:
    """A file of a run directory or of a bundle."""
    if not is_bundle(run):
        with (run / name).open("rb") as stream:
            yield stream
        return
    with checked_archive(run) as archive:
        if name not in archive.namelist():
            raise FileNotFoundError(name)
        # The checksum is tested only at the end, and damage must not be taken for a malformed line.
        with archive.open(name) as stream:
            while stream.read(2**20):
                pass
        with archive.open(name) as stream:
            yield io.BufferedReader(stream)  # pyright: ignore[reportArgumentType]


@contextmanager
def refusing_malformed(sources: Sequence[Path]) -> Iterator[None]:
    """A bundle's rows may hold anything, so what trips over them is bad input."""
    try:
        yield
    except InputError:
        raise
    except (KeyError, TypeError, ValueError, AttributeError, IndexError) as error:
        if (bundle := next(filter(is_bundle, sources), None)) is None:
            raise
        raise InputError(f"{bundle}: its rows or its config are malformed ({type(error).__name__})") from None


def unpack(bundle: Path, folder: Path) -> None:
    """All but the report, as plain files."""
    with checked_archive(bundle) as archive:
        for member in archive.infolist():
            if not (member.is_dir() or member.filename.startswith(f"{REPORT_FOLDER}/")):
                try:
                    (target := folder / member.filename).parent.mkdir(parents=True, exist_ok=True)
                    with archive.open(member) as source, target.open("xb") as copy:
                        shutil.copyfileobj(source, copy)
                except OSError as error:
                    raise InputError(
                        f"{bundle}: {member.filename} cannot be unpacked: {error.strerror}"
                    ) from None


@contextmanager
def checked_archive(bundle: Path) -> Iterator[zipfile.ZipFile]:
    try:
        try:
            archive = zipfile.ZipFile(bundle)
        except (OSError, ValueError) as error:
            raise InputError(f"{bundle}: cannot be read: {getattr(error, 'strerror', error)}") from None
        with archive:
            if fault := _fault(archive.infolist(), bundle.stat().st_size):
                raise InputError(f"{bundle}: {fault}")
            yield archive
    except _DAMAGE:
        raise InputError(f"{bundle}: not a readable bundle: it is cut off or damaged") from None


def _fault(members: list[zipfile.ZipInfo], size: int) -> str:
    names = [member.filename for member in members]
    if unsafe := next(filter(_UNSAFE.search, names), None):
        return f"it is refused, since the name {unsafe!r} leads out of its folder"
    if MANIFEST not in names:
        return f"not a bundle that `structlp bundle` wrote: it has no {MANIFEST}"
    if len(set(names)) < len(names) or len(names) > MOST_MEMBERS:
        return "it is refused, since it has two files of one name, or too many files"
    if any(
        it.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) or it.header_offset < 0
        for it in members
    ):
        return "not a readable bundle: it is damaged, or packed by another method than deflate"
    total, most = (
        sum(it.file_size for it in members),
        min(max(HARMLESS_BYTES, MOST_INFLATION * size), MOST_BYTES),
    )
    return f"it is too large: it unpacks to {total:,} bytes, and the limit is {most:,}" * (total > most)
