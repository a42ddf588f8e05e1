_target_: structlp.generators.network.random_arcs
