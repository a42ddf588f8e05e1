"""Dual methods for projections, which also take a transport problem as one."""
