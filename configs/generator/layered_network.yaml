_target_: structlp.generators.network.layered
