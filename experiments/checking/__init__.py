"""Checking a stored run again, here or from a bundle."""
