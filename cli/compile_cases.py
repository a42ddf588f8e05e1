"""The solves that `structlp compile` runs. Numba compiles a kernel for the types of a call, so each must be called."""

from typing import Any

# A generator and its parameters; an algorithm and its options.
Case = tuple[str, dict[str, Any], str, dict[str, Any]]

# By family and part, the slowest first. One process takes a whole part, and parts share few kernels.
CASES: dict[tuple[str, str], list[Case]] = {
    ("block", "interior point"): [
        ("linked_blocks", {"blocks": 20}, "block_ipm", {"presolve": False}),
        ("linked_blocks", {"linking": "mixed", "shuffle": True, "tree": False}, "auto", {"threads": 2}),
        ("staircase", {"periods": 200, "tree": False}, "block_ipm", {"presolve": False}),
        ("sparse_projection", {"rows": 600, "columns": 3000}, "block_ipm", {}),
    ],
    ("block", "simplex"): [
        ("hierarchy", {"depth": 2, "branching": 4, "signs": "alternating"}, "block_simplex", {}),
        ("hierarchy", {"branching": 3}, "block_simplex", {"update": "eta"}),
        ("multicommodity", {}, "block_simplex", {"structure": "detect"}),
    ],
    ("block", "dual simplex"): [("linked_blocks", {"blocks": 5}, "dual_simplex", {"presolve": False})],
    ("block", "presolve"): [
        ("hierarchy", {"leaf": "narrow", "general": True}, "block_ipm", {"presolve": True}),
    ],
    ("location", "branch and bound"): [
        ("uniform_location", {}, "location_bnb", {}),
        ("unit_square_location", {"size": 1000}, "location_bnb", {"max_iterations": 2000}),
        ("uniform_location", {"plants": 8}, "exact", {}),
        ("uniform_location", {}, "integral_simplex", {}),
    ],
    ("network", "simplex"): [
        ("random_network", {"nodes": 600}, "network_simplex", {}),
        ("random_network", {"side_rows": 3}, "network_simplex", {}),
        ("random_network", {}, "support", {}),
        ("random_network", {"side_rows": 3}, "support", {}),
        ("random_network", {"nodes": 4000, "degree": 30}, "network_simplex", {}),
        ("gridgraph", {"nodes": 52_000, "shape": "long"}, "network_simplex", {}),
    ],
    ("transport", "simplex"): [
        ("bounded_transport", {"size": 200}, "network_simplex", {}),
        ("ordinary_transport", {"kind": "capacitated"}, "network_simplex", {}),
        ("random_transport", {"size": 400}, "network_simplex", {}),
        ("random_transport", {"size": 30, "consumers": 2000}, "network_simplex", {}),
        ("euclidean_transport", {"size": 400}, "network_simplex", {"threads": 2}),
        ("product_transport", {"size": 200}, "network_simplex", {}),
        ("gaussian_clouds", {"size": 6000}, "network_simplex", {}),
    ],
    ("transport", "dual methods"): [
        (generator, {}, algo, {"epsilon": 1e-3})
        for generator in ("bounded_transport", "random_transport")
        for algo in ("dual_newton", "dual_ralg", "dual_ralg_reduced")
    ],
    ("projection", "dual methods"): [
        ("dense_projection", {}, "dual_newton", {}),
        ("dense_projection", {"feasible": False}, "dual_newton", {}),
        ("dense_projection", {}, "dual_ralg", {}),
        ("sparse_projection", {"rows": 600, "columns": 3000}, "dual_newton", {}),
        ("three_index", {}, "dual_newton", {}),
        ("three_index", {"objective": "entropy"}, "dual_newton", {}),
    ],
}
