"""`evidence.bin`: a run's answers, each stored once under the hash of its bytes, in a file that only grows.

After its first line, the file is a series of records: a header with a checksum of its own, and the bytes, deflated.
"""

import os
import struct
import zlib
from collections.abc import Iterator, Mapping
from contextlib import suppress
from hashlib import sha256
from mmap import ACCESS_READ, mmap
from pathlib import Path

from ...problems import InputError

EVIDENCE = "evidence.bin"
_OPENING, FORMAT_VERSION = b"structlp evidence ", 1
_FIRST_LINE = b"%s%d\n" % (_OPENING, FORMAT_VERSION)
# A mark, the hash, the deflated length, and the CRC of those.
_MARK, _HEADER, _CHECKSUM = b"\x89EV\n", struct.Struct("<4s16sQ"), struct.Struct("<I")
_HEADER_BYTES = _HEADER.size + _CHECKSUM.size
# Floats with all their digits hardly shrink, so a sample decides whether long bytes are worth the time.
SAMPLE_BYTES, WORTHWHILE = 2**16, 0.8
MOST_BYTES = 2**31

Blobs = Mapping[str, bytes]
"""Deflated bytes, by their hash."""


def blob_of(data: bytes) -> tuple[str, bytes]:
    sample = data[len(data) // 2 :][:SAMPLE_BYTES]
    is_worthwhile = len(sample) < SAMPLE_BYTES or len(zlib.compress(sample, 1)) < WORTHWHILE * SAMPLE_BYTES
    return name_of_blob(data), zlib.compress(data, int(is_worthwhile))


class Evidence:
    """The records that the file held when this was made, and those added since."""

    def __init__(self, directory: Path) -> None:
        self.path, self._end = directory / EVIDENCE, 0
        self._places: dict[str, tuple[int, int]] = {}
        self._descriptor: int | None = None
        self.refresh()

    def __contains__(self, name: object) -> bool:
        return name in self._places

    def refresh(self) -> None:
        """Take in the whole records that another process has added."""
        try:
            with self.path.open("rb") as stream:
                if not _FIRST_LINE.startswith(line := stream.readline(100)):
                    is_newer = line.startswith(_OPENING)
                    cause = (
                        "its format version is unknown to this structlp; upgrade it"
                        if is_newer
                        else "not a file of evidence"
                    )
                    raise InputError(f"{self.path}: {cause}")
                if line == _FIRST_LINE:
                    with mmap(stream.fileno(), 0, access=ACCESS_READ) as data:
                        self._places.update(self._scanned(data))
        except FileNotFoundError:
            pass
        except OSError as error:
            raise InputError(f"{self.path}: cannot be read: {error.strerror}") from None

    def _scanned(self, data: mmap) -> Iterator[tuple[str, tuple[int, int]]]:
        """It ends before a torn last record, and goes on at the next mark after a damaged one."""
        self._end = max(self._end, len(_FIRST_LINE))
        while (start := self._end + _HEADER_BYTES) <= len(data):
            header = data[self._end : self._end + _HEADER.size]
            if _CHECKSUM.pack(zlib.crc32(header)) != data[start - _CHECKSUM.size : start]:
                self._end = mark if (mark := data.find(_MARK, self._end + 1)) >= 0 else len(data)
                continue
            _, name, length = _HEADER.unpack(header)
            if start + length > len(data):
                return
            self._end = start + length
            yield name.hex(), (start, length)

    def deflated(self, name: str) -> bytes:
        if name not in self._places:
            raise InputError(f"its evidence is not in {EVIDENCE}")
        start, length = self._places[name]
        with self.path.open("rb") as stream:
            stream.seek(start)
            return stream.read(length)

    def read(self, name: str) -> bytes:
        """Raises InputError unless these are the bytes that were stored under the name."""
        with suppress(zlib.error):
            if name_of_blob(data := zlib.decompressobj().decompress(self.deflated(name), MOST_BYTES)) == name:
                return data
        raise InputError(f"its evidence in {EVIDENCE} is damaged or was changed")

    def add(self, blobs: Blobs) -> None:
        """Only for the holder of the run directory's lock. Raises OSError, and then leaves the file as it was."""
        for name, deflated in blobs.items():
            if name not in self._places or self.deflated(name) != deflated:
                header = _HEADER.pack(_MARK, bytes.fromhex(name), len(deflated))
                self._write(
                    _FIRST_LINE * (self._end == 0) + header + _CHECKSUM.pack(zlib.crc32(header)) + deflated
                )
                self._places[name] = self._end - len(deflated), len(deflated)

    def _write(self, data: bytes) -> None:
        if self._descriptor is None:
            self._descriptor = os.open(self.path, os.O_WRONLY | os.O_CREAT | os.O_APPEND, 0o666)
            # No row names a torn record, since a row is written after its evidence.
            os.ftruncate(self._descriptor, self._end)
        append_whole(self._descriptor, data)
        self._end += len(data)

    def flush(self) -> None:
        if self._descriptor is not None:
            os.fsync(self._descriptor)

    def close(self) -> None:
        if self._descriptor is not None:
            os.close(self._descriptor)


def append_whole(descriptor: int, data: bytes) -> None:
    """All of it or, if that raises OSError, none."""
    end, rest = os.lseek(descriptor, 0, os.SEEK_END), memoryview(data)
    try:
        while rest:
            rest = rest[os.write(descriptor, rest) :]
    except OSError:
        with suppress(OSError):
            os.ftruncate(descriptor, end)
        raise


def name_of_blob(data: bytes) -> str:
    return sha256(data).hexdigest()[:32]
