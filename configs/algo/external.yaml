_target_: structlp.experiments.programs.external.external
