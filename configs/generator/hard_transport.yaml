_target_: structlp.generators.hard.transport
