_target_: structlp.generators.hard.network
