"""The figures that are made from a frame of runs, or from a model's structure."""
