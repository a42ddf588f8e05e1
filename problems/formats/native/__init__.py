"""structlp's own formats, which hold any family."""
