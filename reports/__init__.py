"""Reports: from a result store, through pandas, to tables, figures and pages."""

from .convergence import convergence_figure
from .exhibits import Figure, Table
from .frame import load
from .profiles import profile_figure, solved_figure
from .scaling import scaling_figure
from .statistics import performance_profile, power_law, shifted_geometric_mean
from .summary import summary_table
from .tables import table
from .winners import winner_figure

__all__ = [
    "Figure",
    "Table",
    "convergence_figure",
    "load",
    "performance_profile",
    "power_law",
    "profile_figure",
    "scaling_figure",
    "shifted_geometric_mean",
    "solved_figure",
    "summary_table",
    "table",
    "winner_figure",
]
