"""Plant location as tables, and in the formats of OR-Library and UflLib."""
