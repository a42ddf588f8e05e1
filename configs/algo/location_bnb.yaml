_target_: structlp.algos.location.location_bnb.location_bnb
