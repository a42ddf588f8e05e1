"""From Hydra, YAML or a dict to the plan of solves."""
