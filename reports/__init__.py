"""Reports: from a result store, through pandas, to tables and pages."""

from .frame import load

__all__ = ["load"]
