"""What a table and a figure are, and how they are worded, marked up and drawn."""
