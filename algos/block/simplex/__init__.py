"""The parts of the block simplex method. block_simplex.py gives the mathematics and a map of these modules."""
