_target_: structlp.generators.ordinary.flows.network
