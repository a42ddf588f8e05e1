_target_: structlp.generators.projection.three_index
