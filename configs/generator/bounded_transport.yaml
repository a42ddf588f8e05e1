_target_: structlp.generators.transport.bounded
