"""The process that solves, the supervisor that holds it to its limits, and their clocks."""
