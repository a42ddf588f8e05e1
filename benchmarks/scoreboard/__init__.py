"""`make scoreboard`: every method on every family, written up as a page of the manual."""
