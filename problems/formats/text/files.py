"""Bytes from and to the disk."""

import io
import lzma
import os
import stat
import zlib
from contextlib import suppress
from hashlib import file_digest
from pathlib import Path

from ...errors import InputError
from .compression import BY_SUFFIX, Compression, compression_of

ZIP_MAGIC = b"PK\x03\x04"
MAX_UNPACKED_BYTES = 2**30
LARGE_ARCHIVE_BYTES = 2**24


class FileError(InputError):
    """An InputError whose message already names its file."""


def file_error(path: str | Path, cause: object, line: int | None = None) -> FileError:
    return FileError(f"{path}: {cause}" if line is None else f"{path}, line {line}: {cause}")


def read_unless_large_archive(path: Path) -> tuple[bytes, bool]:
    """The content or its start, and whether that is all of it."""
    with suppress(OSError):
        if path.stat().st_size > LARGE_ARCHIVE_BYTES:
            with path.open("rb") as stream:
                if (start := stream.read(2**16)).startswith(ZIP_MAGIC):
                    return start, False
    return read_bytes(path), True


def read_bytes(path: Path) -> bytes:
    """The content of a file, unpacked if it is compressed."""
    try:
        data = path.read_bytes()
    except FileNotFoundError:
        raise file_error(path, "no such file") from None
    except OSError as error:
        cause = "it is a directory, not a file" if os.path.isdir(path) else _reason(error)  # noqa: PTH112
        raise file_error(path, f"cannot read: {cause}") from None
    return _unpacked(path, data, compression) if (compression := compression_of(data)) else data


def content_hash(file: str) -> str:
    try:
        with Path(file).open("rb") as stream:
            return file_digest(stream, "sha256").hexdigest()
    except OSError as error:
        raise InputError(f"{file}: cannot be read: {error.strerror}") from None


def write_atomically(path: str | Path, data: bytes, *, durably: bool = True) -> None:
    """Replace the file's content whole, or leave it as it was. What can be made again need not wait for the disk."""
    path = Path(path)
    try:
        if path.is_dir():
            raise file_error(path, "cannot write: it is a directory")
        if path.exists() and not path.is_file():
            path.write_bytes(data)  # a pipe or device must be fed, not replaced
        elif path.exists() and not os.access(path, os.W_OK):
            raise file_error(path, "cannot write: the file is read-only")
        else:
            _replace(Path(os.path.realpath(path)), data, durably)
    except FileNotFoundError:
        raise file_error(path, f"cannot write: there is no directory {path.parent}") from None
    except OSError as error:
        raise file_error(path, f"cannot write: {_reason(error)}") from None


def packed_for(path: Path, data: bytes) -> bytes:
    """`data`, compressed if the name asks for it."""
    return compression.pack(data) if (compression := BY_SUFFIX.get(path.suffix.lower())) else data


def _replace(target: Path, data: bytes, durably: bool) -> None:
    draft = target.with_name(f".structlp-{os.urandom(6).hex()}.tmp")
    try:
        with draft.open("xb") as stream:
            stream.write(data)
            stream.flush()
            if durably:
                os.fsync(stream.fileno())
        with suppress(FileNotFoundError):
            draft.chmod(stat.S_IMODE(target.stat().st_mode))
        draft.replace(target)
    finally:
        with suppress(OSError):
            draft.unlink()


def unpacks_too_large() -> str:
    return f"it unpacks to over {MAX_UNPACKED_BYTES:,} bytes, the limit"


def _unpacked(path: Path, data: bytes, compression: Compression) -> bytes:
    pieces: list[bytes] = []
    size = 0
    try:
        with compression.open(io.BytesIO(data)) as stream:
            while piece := stream.read(2**22):
                size += len(piece)
                if size > MAX_UNPACKED_BYTES:
                    raise file_error(path, unpacks_too_large())
                pieces.append(piece)
    except EOFError:
        raise file_error(path, f"the {compression.name} data is cut off") from None
    except (OSError, zlib.error, lzma.LZMAError):
        raise file_error(path, f"the {compression.name} data is damaged") from None
    return b"".join(pieces)


def _reason(error: OSError) -> str:
    return (error.strerror or str(error)).lower()
