"""The native format as a NumPy archive, for large instances. Nothing is ever pickled."""

import io
import math
import zipfile
from typing import Any

import numpy as np
from numpy.lib import format as npy
from numpy.typing import NDArray

from ...base import Problem
from ...errors import InputError
from ..text import files
from ..text.source import Source
from .fields import entries_of, problem_from

_UNIX = 3


def recognise(source: Source) -> bool:
    return source.data.startswith((b"PK\x03\x04", b"PK\x05\x06"))


def read(source: Source) -> Problem:
    try:
        with source.open() as stream, zipfile.ZipFile(stream) as archive:
            _check_members(archive.infolist(), stream.seek(0, io.SEEK_END))
            entries = {name.removesuffix(".npy"): _value(archive, name) for name in archive.namelist()}
    except (InputError, MemoryError):
        raise
    except Exception:  # zipfile and NumPy's header parser raise a dozen unrelated types on damaged input
        raise source.error("not a readable .npz archive: it is cut off or damaged") from None
    return problem_from(entries)


def render(problem: Problem) -> bytes:
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for key, value in entries_of(problem).items():
            # A bare ZipInfo has a fixed date, so the bytes depend on the problem alone.
            member = zipfile.ZipInfo(f"{key}.npy")
            member.create_system = _UNIX
            array = np.asarray(value, str if isinstance(value, tuple) else None, order="C")
            with archive.open(member, "w", force_zip64=True) as stream:
                npy.write_array(stream, array, allow_pickle=False)
    return buffer.getvalue()


def _check_members(members: list[zipfile.ZipInfo], archive_size: int) -> None:
    for member in members:
        if not member.filename.endswith(".npy"):
            raise InputError(f"a zip archive, but not .npz: it holds {member.filename!r}; unpack it first")
    if sum(member.file_size for member in members) > max(files.MAX_UNPACKED_BYTES, archive_size):
        raise InputError(files.unpacks_too_large())


def _value(archive: zipfile.ZipFile, name: str) -> Any:
    array = _array(archive, name)
    if array.dtype.kind == "S":
        array = np.char.decode(array, "utf-8")
    return array.tolist() if array.ndim == 0 or array.dtype.kind == "U" else array


def _array(archive: zipfile.ZipFile, name: str) -> NDArray[Any]:
    key = name.removesuffix(".npy")
    with archive.open(name) as stream:
        is_first_version = npy.read_magic(stream) == (1, 0)
        read_header = npy.read_array_header_1_0 if is_first_version else npy.read_array_header_2_0
        shape, _, dtype = read_header(stream)
        if dtype.hasobject:
            raise InputError(f"{key} holds pickled objects, which are never loaded: save a plain array")
        if dtype.itemsize == 0 or math.prod(shape) * dtype.itemsize != (
            archive.getinfo(name).file_size - stream.tell()
        ):
            raise InputError(f"{key} declares the shape {shape}, which disagrees with its data")
        stream.seek(0)
        return npy.read_array(stream, allow_pickle=False)
