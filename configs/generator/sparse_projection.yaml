_target_: structlp.generators.projection.sparse
