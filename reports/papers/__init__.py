"""The papers' own tables, computed from runs, by the names that an experiment's `reports` uses."""

from collections.abc import Callable

import pandas as pd

from ..exhibits import Table
from . import transport

PAPER_REPORTS: dict[str, Callable[[pd.DataFrame], Table | None]] = {
    "transport_table1": transport.table1,
    "transport_table2": transport.table2,
    "transport_table3": transport.table3,
}
