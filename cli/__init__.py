"""The `structlp` command: one module for each verb."""
