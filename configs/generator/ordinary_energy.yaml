_target_: structlp.generators.ordinary.energy.energy
