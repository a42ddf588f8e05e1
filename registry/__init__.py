"""Finding algorithms and generators by name: ours through their configs, and users' own."""
