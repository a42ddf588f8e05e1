"""Who runs on what."""

from typing import Any, NamedTuple

TIME_LIMIT, REPEATS = 10, 3
BOTH_HIGHS = ["highs_simplex", "highs_ipm"]


class Board(NamedTuple):
    title: str
    generator: dict[str, Any]
    size: str
    """The generator's parameter that has three values."""
    paper: Any
    highs: list[str]
    peers: list[str]
    formats: tuple[str, ...] = ()
    """Of the public instances that go with it."""


BOARDS = {
    "projection": Board(
        "Dense projection, 50 rows",
        {"generator": "dense_projection", "rows": 50, "columns": [2000, 10_000, 50_000]},
        "columns",
        "dual_ralg",
        ["highs"],
        ["piqp", "clarabel"],
        ("qps",),
    ),
    "bounded": Board(
        "Transport with cell bounds",
        {"generator": "bounded_transport", "size": [50, 160, 500]},
        "size",
        "dual_ralg",
        BOTH_HIGHS,
        ["lemon"],
    ),
    "transport": Board(
        "Euclidean transport",
        {"generator": "euclidean_transport", "size": [100, 300, 1000]},
        "size",
        "dual_ralg",
        BOTH_HIGHS,
        ["lemon", "pot"],
        ("tableau-csv", "ot-dense", "dotmark-pair"),
    ),
    "network": Board(
        "Plain networks",
        {"generator": "random_network", "nodes": [1000, 4000, 16_000]},
        "nodes",
        "support",
        BOTH_HIGHS,
        ["lemon"],
        ("dimacs-min",),
    ),
    "side_rows": Board(
        "Networks with 10 side rows",
        {"generator": "random_network", "side_rows": 10, "nodes": [1000, 4000, 16_000]},
        "nodes",
        "support",
        BOTH_HIGHS,
        [],
    ),
    "location": Board(
        "Plant location, 100 plants",
        {"generator": "uniform_location", "plants": 100, "customers": [60, 200, 600]},
        "customers",
        "integral_simplex",
        ["highs"],
        [],
        ("ufl-orlib", "ufl-simple"),
    ),
    "block": Board(
        "Block hierarchies: dense leaves under linking rows and columns, shuffled, with no tree given",
        {
            "generator": "linked_blocks",
            "linking": "mixed",
            "density": 1,
            "shuffle": True,
            "tree": False,
            "blocks": [50, 160, 500],
        },
        "blocks",
        {"algo": "block_simplex", "update": "eta"},
        BOTH_HIGHS,
        ["piqp", "clarabel"],
        ("mps-fixed", "mps-free", "smps", "mps+dec", "lp+dec", "mps+block"),
    ),
}
