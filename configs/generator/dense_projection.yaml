_target_: structlp.generators.projection.dense
