_target_: structlp.generators.network.grid
