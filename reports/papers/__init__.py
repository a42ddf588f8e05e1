"""The papers' own tables, computed from runs, by the names that an experiment's `reports` uses."""

from collections.abc import Callable

import pandas as pd

from ..exhibits.pieces import Exhibit
from . import location, network, transport

PAPER_REPORTS: dict[str, Callable[[pd.DataFrame], Exhibit | None]] = {
    "transport_table1": transport.table1,
    "transport_table2": transport.table2,
    "transport_table3": transport.table3,
    "support_beta": network.beta_table,
    "support_beta_figure": network.beta_figure,
    "support_epsilon": network.epsilon_table,
    "location_table": location.paper_table,
    "location_shortfall": location.shortfall_table,
}
