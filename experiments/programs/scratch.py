"""A program's temporary files. If the disk fails them, that is the harness's failure and not the solver's."""

import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from ...algos.interface import Answer, HarnessFailure
from ...problems import Status

# With less room than this, a program's failure may be for lack of it.
LEAST_FREE_BYTES = 2**16


@contextmanager
def scratch_folder() -> Iterator[Path]:
    try:
        folder = TemporaryDirectory(prefix="structlp-", ignore_cleanup_errors=True)
    except OSError as error:
        raise HarnessFailure(f"no temporary folder can be made for a program: {error.strerror}") from None
    with folder as name:
        yield Path(name)


def write_input(path: Path, data: bytes) -> None:
    try:
        path.write_bytes(data)
    except OSError as error:
        raise HarnessFailure(
            f"a program's instance cannot be written in {path.parent.parent}: {error.strerror}"
        ) from None


def unless_disk_is_full(answer: Answer, folder: Path) -> Answer:
    if answer.status == Status.ERROR and shutil.disk_usage(folder.parent).free < LEAST_FREE_BYTES:
        raise HarnessFailure(f"a program failed while the disk of {folder.parent} was full")
    return answer
