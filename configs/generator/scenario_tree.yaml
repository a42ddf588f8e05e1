_target_: structlp.generators.block.scenario_tree
