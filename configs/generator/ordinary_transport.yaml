_target_: structlp.generators.ordinary.flows.transport
