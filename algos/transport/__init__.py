"""Solvers that work on a transport problem's table."""
