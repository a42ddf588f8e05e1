"""Networks as DIMACS files and as lists of arcs and nodes."""
