"""Reports: from a result store, through pandas, to tables, figures and pages."""

from .exhibits.pieces import Figure, Table
from .figures.bounds import bounds_figure
from .figures.convergence import convergence_figure
from .figures.heatmap import heatmap_figure
from .figures.profiles import profile_figure, solved_figure, time_to_target_figure
from .figures.scaling import scaling_figure
from .figures.scatter import scatter_figure
from .figures.winners import winner_figure
from .frame import load
from .statistics import performance_profile, power_law, shifted_geometric_mean
from .tables.pivot import table
from .tables.significance import significance_table
from .tables.summary import summary_table
from .tables.variability import variability_table
from .virtual_best import with_virtual_best

__all__ = [
    "Figure",
    "Table",
    "bounds_figure",
    "convergence_figure",
    "heatmap_figure",
    "load",
    "performance_profile",
    "power_law",
    "profile_figure",
    "scaling_figure",
    "scatter_figure",
    "shifted_geometric_mean",
    "significance_table",
    "solved_figure",
    "summary_table",
    "table",
    "time_to_target_figure",
    "variability_table",
    "winner_figure",
    "with_virtual_best",
]
