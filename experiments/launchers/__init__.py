"""Where the solves of a sweep run: on this machine, or on a Slurm cluster."""
