"""The tables that are made from a frame of runs."""
