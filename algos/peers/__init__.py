"""HiGHS and the other outside solvers."""
