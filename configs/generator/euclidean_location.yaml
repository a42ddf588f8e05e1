_target_: structlp.generators.location.euclidean
