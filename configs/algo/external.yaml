_target_: structlp.experiments.external.external
