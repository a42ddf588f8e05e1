"""Bringing a suite's files into the user's cache. pooch is slow to import, so it is loaded only when needed."""

import os
import shutil
import sys
from collections.abc import Sequence
from os.path import isfile
from pathlib import Path
from urllib.parse import quote, unquote

from ...problems import InputError
from ...problems.formats.text.files import content_hash
from .catalogue import Member, RemoteFile, extent

HOST = "https://raw.githubusercontent.com"
CACHE_VARIABLE, MIRROR_VARIABLE = "STRUCTLP_DATA", "STRUCTLP_MIRROR"
# How long a server may stay silent.
TIMEOUT_SECONDS = 30


def cache_folder() -> Path:
    if named := os.environ.get(CACHE_VARIABLE):
        return Path(named).expanduser().absolute()
    if shared := os.environ.get("STRUCTLP_CACHE"):
        return Path(shared).absolute() / "suites"
    import pooch

    return Path(pooch.os_cache("structlp")) / "suites"


def cached_files(member: Member) -> tuple[str, ...]:
    return tuple(str(cache_folder() / file.path) for file in member.files)


def lacking(members: Sequence[Member]) -> list[Member]:
    """Those with a file that is absent from the cache, or damaged."""
    return [member for member in members if not all(map(_is_cached, member.files))]


def fetch(suite: str, members: Sequence[Member]) -> None:
    """Fetch what the cache lacks, with progress on standard error. A file is kept only if its checksum is right."""
    if not (wanted := lacking(members)):
        return
    source = os.environ.get(MIRROR_VARIABLE) or HOST
    print(f"Fetching {suite} ({extent(wanted)}) from {source}", file=sys.stderr, flush=True)
    total, done = sum(member.size for member in wanted), 0
    for number, member in enumerate(wanted, 1):
        for file in member.files:
            if not _is_cached(file):
                _retrieve(suite, file, source)
        done += member.size
        print(f"[{number}/{len(wanted)}] {member.name}  {done / total:.0%}", file=sys.stderr, flush=True)


def _is_cached(file: RemoteFile) -> bool:
    path = str(cache_folder() / file.path)
    return isfile(path) and content_hash(path) == file.sha256  # noqa: PTH113 (false, too, if it may not be seen)


def _retrieve(suite: str, file: RemoteFile, source: str) -> None:
    import pooch

    is_server, target = source.startswith(("http://", "https://")), cache_folder() / file.path
    folder = unquote(source.removeprefix("file://")) if source.startswith("file://") else source
    address = (
        f"{source.rstrip('/')}/{quote(file.path)}"
        if is_server
        else str(Path(folder).expanduser() / file.path)
    )

    def download(address: str, draft: str, _: object) -> None:
        try:
            if is_server:
                pooch.HTTPDownloader(timeout=TIMEOUT_SECONDS, chunk_size=2**16)(address, draft, None)
            else:
                shutil.copyfile(address, draft)
        except (OSError, ValueError) as error:
            raise InputError(
                f"cannot fetch {address}: {_cause(error)}. Try again when it can be reached. Or run "
                f"`structlp fetch {suite}` on a machine that is online, copy the cache folder that it prints, "
                f"and set {MIRROR_VARIABLE} to that copy or to the address of a server that holds it"
            ) from None

    pooch.get_logger().setLevel("WARNING")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        pooch.retrieve(address, f"sha256:{file.sha256}", target.name, target.parent, downloader=download)  # pyright: ignore[reportArgumentType]
    except InputError:
        raise
    except ValueError:
        raise InputError(
            f"{address} does not have the catalogue's SHA-256 checksum, so it was not kept; "
            f"try again, or set {MIRROR_VARIABLE} to another source"
        ) from None
    except OSError as error:
        raise InputError(
            f"cannot write to the cache {cache_folder()}: {_cause(error)}; set {CACHE_VARIABLE} to another folder"
        ) from None


def _cause(error: Exception) -> str:
    if (response := getattr(error, "response", None)) is not None:
        return f"the server answered {response.status_code} {response.reason}"
    if isinstance(error, ValueError):
        return "that is not a valid address"
    return (getattr(error, "strerror", None) or "the connection failed, as it does offline").lower()
