"""Instances of medium size, with numbers as people compute them. The seed draws the kind of model and its shape."""
