"""Experiments: a config becomes a list of solves, which isolated workers turn into stored rows."""
