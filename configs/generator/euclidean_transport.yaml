_target_: structlp.generators.transport.euclidean
