"""Exact proofs: a problem in rationals, the checker that a referee can read, and the file of a proof."""
