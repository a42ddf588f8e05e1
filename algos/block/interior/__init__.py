"""The parts of `block_ipm`: an outer method, and linear algebra that follows the tree."""
