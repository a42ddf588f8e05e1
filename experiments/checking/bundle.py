"""A run as one zip file, with all that is needed to check it elsewhere."""

import json
import os
import zipfile
from collections.abc import Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from ...problems import InputError
from ...problems.formats.native import native_npz
from ..store.archive import (
    HARMLESS_BYTES,
    INSTANCE_FOLDER,
    MANIFEST,
    MOST_INFLATION,
    REPORT_FOLDER,
    checked_archive,
)
from ..store.directory import CONFIG, PLAN, RESULTS, config_bytes, read_config, read_rows
from ..store.evidence import EVIDENCE, Evidence
from ..store.keys import digest
from ..store.rows import Row, current
from ..suites.fetching import HOST
from .citations import bibliography
from .sources import RunInstances, public_member

FORMAT_VERSION = 1
CITATIONS = "citations.bib"


def write_bundle(directory: Path, report: Mapping[str, bytes], out: Path) -> list[str]:
    """Returns a warning for each instance that it could not hold. The file appears whole or not at all."""
    draft = out.with_name(f".structlp-{os.urandom(6).hex()}.tmp")
    try:
        # What is so repetitive that a reader would take it for a zip bomb is stored as it is.
        for compression in (zipfile.ZIP_DEFLATED, zipfile.ZIP_STORED):
            with zipfile.ZipFile(draft, "w", compression, strict_timestamps=False) as archive:
                warnings = _fill(archive, directory, report)
                unpacked = sum(member.file_size for member in archive.infolist())
            if unpacked <= max(HARMLESS_BYTES, MOST_INFLATION * draft.stat().st_size):
                break
        with checked_archive(draft):
            draft.replace(out)
    except OSError as error:
        raise InputError(f"{out}: cannot be written: {error.strerror}") from None
    finally:
        with suppress(OSError):
            draft.unlink()
    return warnings


def _fill(archive: zipfile.ZipFile, directory: Path, report: Mapping[str, bytes]) -> list[str]:
    # The rows first: a sweep may be running, and it writes a row after its evidence.
    archive.write(directory / RESULTS, RESULTS)
    rows = current(read_rows(directory, without=("trace", "point")))
    for name in (EVIDENCE, PLAN):
        if (directory / name).exists():
            archive.write(directory / name, name)
    archive.writestr(CONFIG, config_bytes(read_config(directory)))
    archive.writestr(CITATIONS, bibliography(rows))
    for name, content in report.items():
        archive.writestr(f"{REPORT_FOLDER}/{name}", content)
    instances = RunInstances(directory, Evidence(directory))
    by_fingerprint = {row["fingerprint"]: row for row in rows if row.get("fingerprint")}
    entries = {key: _add_instance(archive, instances, row) for key, row in by_fingerprint.items()}
    archive.writestr(MANIFEST, json.dumps({"format_version": FORMAT_VERSION, "instances": entries}, indent=1))
    return [f"{entry['name']}: {entry['missing']}" for entry in entries.values() if "missing" in entry]


def _add_instance(archive: zipfile.ZipFile, instances: RunInstances, row: Row) -> dict[str, Any]:
    """Its entry in the manifest."""
    entry: dict[str, Any] = {"name": row["instance"]}
    if member := public_member(row):
        return entry | {
            "addresses": [{"url": f"{HOST}/{file.path}", "sha256": file.sha256} for file in member.files]
        }
    if row.get("is_own_family") and not row.get("files"):
        return entry | {"missing": "only your generator can make it"}
    try:
        contents = dict(_contents(instances, row))
    except InputError as error:
        return entry | {"missing": str(error)}
    for name, content in contents.items():
        archive.writestr(name, content)
    return entry | {"files": list(contents)}


def _contents(instances: RunInstances, row: Row) -> Iterator[tuple[str, bytes]]:
    """Files keep their bytes, each in a folder of its own, so that none is taken for another's companion."""
    folder = f"{INSTANCE_FOLDER}/{digest(row['fingerprint'])}"
    if not row.get("files"):
        yield f"{folder}.npz", native_npz.render(instances.problem_of(row))
        return
    for number, file in enumerate(instances.files_of(row)):
        name = Path(file).name.encode(errors="replace").decode().replace("\\", "_")
        yield f"{folder}/{number}/{name}", Path(file).read_bytes()
