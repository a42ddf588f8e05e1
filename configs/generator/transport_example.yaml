_target_: structlp.generators.transport.example
