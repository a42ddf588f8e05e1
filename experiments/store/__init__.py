"""A run directory: its rows, their keys, provenance and evidence, and what is derived from them."""
