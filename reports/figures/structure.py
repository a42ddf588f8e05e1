"""A model's signed tree, as an outline and as a picture of its matrix."""

from typing import TYPE_CHECKING

import numpy as np
from scipy.sparse import csc_array

from ...problems.signed_tree import SignedTree
from ..exhibits.drawing import PALETTE

if TYPE_CHECKING:
    from matplotlib.figure import Figure as Drawing

MOST_LINES, MOST_SUBTREES = 60, 4
PIXELS = 420
_KINDS = {"within a node": "#333333", "linking row": PALETTE[1], "linking column": PALETTE[0]}


def outline(tree: SignedTree) -> list[str]:
    """A line for each inner node and for each group of leaves, with − or + for the sign."""
    children = tree.children()
    counts = np.array(
        [np.bincount(home, minlength=len(children)) for home in (tree.row_home, tree.column_home)]
    )

    def sizes(nodes: list[int]) -> str:
        spans = [
            f"{side.min():,}" + (f" to {side.max():,}" if np.ptp(side) else "") for side in counts[:, nodes]
        ]
        return f"{spans[0]} rows, {spans[1]} columns"

    def below(node: int, indent: str) -> list[tuple[str, int | None]]:
        entries: list[tuple[str, int | None]] = []
        for sign, mark in ((-1, "−"), (1, "+")):
            signed = [child for child in children[node] if tree.sign[child] == sign]
            inner = [it for it in signed if children[it]]
            leaves = [it for it in signed if not children[it]]
            entries += [
                (f"{indent}{mark} node {child}: {sizes([child])}", child) for child in inner[:MOST_SUBTREES]
            ]
            if inner[MOST_SUBTREES:]:
                entries.append((f"{indent}{mark} … and {len(inner) - MOST_SUBTREES:,} more subtrees", None))
            if leaves:
                count = f"{len(leaves):,} leaves, each" if leaves[1:] else "1 leaf:"
                entries.append((f"{indent}{mark} {count} {sizes(leaves)}", None))
        return entries

    lines: list[str] = []
    waiting: list[tuple[str, int | None]] = [(f"root: {sizes([tree.root])}", tree.root)]
    while waiting and len(lines) < MOST_LINES:
        line, node = waiting.pop()
        lines.append(line)
        waiting += [] if node is None else reversed(below(node, "  " * int(tree.depth[node] + 1)))
    legend = ["", "− is tied to its siblings by its parent's rows, + by its parent's columns."]
    return lines + ["…"] * bool(waiting) + legend * (len(children) > 1)


def structure_drawing(matrix: csc_array, tree: SignedTree) -> "Drawing":
    from matplotlib.colors import ListedColormap
    from matplotlib.figure import Figure as Drawing
    from matplotlib.patches import Patch

    entries, shape = matrix.tocoo(), (tree.row_home.size, tree.column_home.size)
    row_depth = tree.depth[tree.row_home[entries.row]]
    column_depth = tree.depth[tree.column_home[entries.col]]
    kinds = np.select([row_depth < column_depth, column_depth < row_depth], [2, 3], 1)
    order = np.argsort(tree.preorder())
    rows, columns = (
        np.argsort(np.argsort(order[home], kind="stable")) for home in (tree.row_home, tree.column_home)
    )
    drawing = Drawing(figsize=(11.0, 5.6), dpi=120, layout="constrained")
    views = {
        "As given": (entries.row, entries.col),
        "Ordered by the tree": (rows[entries.row], columns[entries.col]),
    }
    for axes, (title, places) in zip(drawing.subplots(1, 2), views.items(), strict=True):
        image = np.zeros([min(max(length, 1), PIXELS) for length in shape], np.int64)
        pixels = (
            place.astype(np.int64) * size // max(length, 1)
            for place, size, length in zip(places, image.shape, shape, strict=True)
        )
        np.maximum.at(image, tuple(pixels), kinds)
        colours = ListedColormap(["white", *_KINDS.values()])
        extent = 0, shape[1], max(shape[0], 1), 0
        axes.imshow(image, colours, vmin=0, vmax=3, aspect="auto", interpolation="nearest", extent=extent)
        axes.set(title=title, xlabel="column", ylabel="row")
        axes.spines[:].set_position(("outward", 4))
        axes.spines[["top", "right"]].set_visible(False)
    patches = [Patch(color=colour, label=kind) for kind, colour in _KINDS.items()]
    drawing.legend(handles=patches, loc="outside lower center", ncols=3, frameon=False)
    return drawing
