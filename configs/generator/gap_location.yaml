_target_: structlp.generators.location.large_gap
