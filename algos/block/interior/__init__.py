"""The parts of `block_ipm`, whose docstring gives the notation and says which module holds which step."""
