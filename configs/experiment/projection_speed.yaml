# @package _global_
description: Our Newton method against PIQP, and the reduced dual against the full one.
include: [projection_dense, epsilon_speed, ralg_reduced_speed]
