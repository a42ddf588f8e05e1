"""Solvers in rational arithmetic. They start from an approximate answer, and end with a proof."""
