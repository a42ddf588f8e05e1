_target_: structlp.generators.transport.infeasible
