"""Rows that cluster jobs write, each to a store of its own, and their way into the run's one store."""

import shutil
from collections.abc import Iterator

from .rows import Row
from .store import RESULTS, Store, read_new_rows, read_rows

SHARDS = "shards"


class Shards:
    def __init__(self, store: Store) -> None:
        self.store, self.folder = store, store.directory / SHARDS
        self._read_up_to: dict[str, int] = {}
        self._stored = (
            {_identity(row) for row in read_rows(store.directory)} if self.folder.exists() else set()
        )

    def merge(self) -> Iterator[Row]:
        """Append the rows that are new, once each, however often this is cut short."""
        for path in sorted(self.folder.glob(f"*/{RESULTS}")):
            rows, self._read_up_to[str(path)] = read_new_rows(path, self._read_up_to.get(str(path), 0))
            for row in rows:
                if _identity(row) not in self._stored:
                    self.store.append(row)
                    self._stored.add(_identity(row))
                    yield row

    def remove(self) -> None:
        """Once no job can write any more."""
        self.store.flush()
        shutil.rmtree(self.folder, ignore_errors=True)


def _identity(row: Row) -> tuple[object, ...]:
    """A verified solve is stored once. A failed one may have been run again."""
    return (row["key"],) if row["verified"] else (row["key"], row.get("finished"), row["seconds"])
