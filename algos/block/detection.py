"""Finding a signed tree for a matrix that comes with none, by taking it apart at small separators."""

from collections.abc import Iterator
from typing import Literal, NamedTuple

import numpy as np

from ...problems import BlockProblem
from ...problems.arrays import Floats, Integers
from ...problems.signed_tree import SignedTree
from .separators import ABSENT, Graph, best_prefix, distances, inner_degrees, pieces_without

Structure = Literal["tree", "detect", "none"]

# A separator's price is its size over the number of lines that it cuts off from the largest piece.
# These are the most that is paid at the root and below it, and the price at which the search ends.
DEAREST_AT_ROOT, DEAREST_BELOW, BARGAIN = 0.4, 0.12, 0.04
LARGEST_PIECE = 0.85
# Below the root, a piece with no more lines than this, or as dense as that, is a leaf.
SMALL_PIECE, DENSE_PIECE = 64, 0.3
# A line with so many times its side's median number of entries is suspected of being a link.
OUTLIER = 4.0


class Split(NamedTuple):
    price: float
    pieces: Integers


def tree_for(problem: BlockProblem, structure: Structure) -> SignedTree:
    if structure == "none":
        return SignedTree.one_block(*problem.shape)
    return tree_of(problem, afresh=structure == "detect")


def tree_of(problem: BlockProblem, *, afresh: bool = False) -> SignedTree:
    """The problem's own tree or, failing that, the one that can be found."""
    return Dissection(problem).tree() if afresh or problem.tree is None else problem.tree


class Dissection:
    def __init__(self, problem: BlockProblem) -> None:
        by_column, by_row, self.rows = problem.matrix, problem.matrix.tocsr(), problem.shape[0]
        count = sum(problem.shape)
        self.graph = Graph(
            np.concatenate(
                [by_row.indptr[:-1], by_column.indptr.astype(np.int64) + by_row.nnz], dtype=np.int64
            ),
            np.concatenate(
                [by_row.indices + self.rows, by_column.indices], dtype=np.uint32, casting="unsafe"
            ),
            np.full(count, ABSENT),
            np.zeros(count, np.int64),
        )
        self.is_inequality = problem.row_lower < problem.row_upper
        self.parent, self.sign, self.home = [-1], [-1], np.zeros(count, np.int64)

    def tree(self) -> SignedTree:
        waiting = [(0, np.arange(self.home.size))] if self.graph.neighbours.size else []
        while waiting:
            node, members = waiting.pop()
            if (split := self._best_split(members, is_root=node == 0)) is not None:
                waiting += self._divide(node, members, split.pieces)
        return SignedTree(self.parent, self.sign, self.home[: self.rows], self.home[self.rows :])

    def _best_split(self, members: Integers, *, is_root: bool) -> Split | None:
        rows = int(np.searchsorted(members, self.rows))
        degrees = np.diff(self.graph.starts) if is_root else inner_degrees(self.graph, members)
        is_dense = degrees[:rows].sum() >= DENSE_PIECE * rows * (members.size - rows)
        # A network is best left whole, as a leaf of its own kind.
        if not is_root and (is_dense or degrees[rows:].max() <= 2):
            return None
        best = Split(DEAREST_AT_ROOT if is_root else DEAREST_BELOW, members[:0])
        for separator in self._candidates(members, rows, degrees):
            split = self._split_at(members, separator)
            best = split if split.price < best.price else best
            if best.price <= BARGAIN:
                break
        return best if best.pieces.size else None

    def _candidates(self, members: Integers, rows: int, degrees: Integers) -> Iterator[Integers]:
        """Links tend to have unusually many entries, or unusually few, or to be the rows of one type."""
        sides = [(members[:rows], members[rows:], _relative(degrees[:rows]))]
        sides += [(members[rows:], members[:rows], _relative(degrees[rows:]))]
        weights = np.concatenate([weight for _, _, weight in sides])
        for suspects, fixed, weight in sorted(sides, key=lambda side: -side[2].max()):
            yield self._prefix(fixed, suspects, weight)
        yield self._prefix(members[:0], members, weights)
        yield self._narrowest_level(members, degrees)
        if (is_outlier := weights > OUTLIER).any():
            yield np.concatenate(
                [members[is_outlier], self._narrowest_level(members[~is_outlier], degrees[~is_outlier])]
            )
        yield members[:0]
        for suspects, fixed, weight in sides:
            yield self._prefix(fixed, suspects, np.abs(np.log(weight)))
        is_inequality = self.is_inequality[members[:rows]]
        if 0 < is_inequality.sum() < rows:
            for is_suspect in (is_inequality, ~is_inequality):
                yield self._prefix(
                    members[rows:], members[:rows], weights[:rows] + weights.max() * is_suspect
                )

    def _prefix(self, fixed: Integers, suspects: Integers, suspicion: Floats) -> Integers:
        ranked = suspects[np.argsort(-suspicion, kind="stable")]
        return ranked[: best_prefix(self.graph, fixed, ranked)]

    def _narrowest_level(self, members: Integers, degrees: Integers) -> Integers:
        """The lines at one distance from a far end, which is what cuts a staircase."""
        levels = degrees
        for _ in range(3):
            levels = distances(self.graph, members, members[levels.argmax()])
        widths = np.bincount(levels)[1:]
        before = widths.cumsum() - widths
        return members[levels == 1 + (np.minimum(before, members.size - before - widths) / widths).argmax()]

    def _split_at(self, members: Integers, separator: Integers) -> Split:
        pieces = pieces_without(self.graph, members, separator, self.rows)
        is_link = pieces == ABSENT
        sizes = self.graph.size[members[pieces == members]]
        joined, largest = sizes[sizes > 1].sum(), sizes.max(initial=1)
        if joined <= largest or largest > LARGEST_PIECE * joined:
            return Split(np.inf, pieces)
        return Split(is_link.sum() / (joined - largest), pieces)

    def _divide(self, node: int, members: Integers, pieces: Integers) -> list[tuple[int, Integers]]:
        """Give each piece a node, and return those that may split again. Lines that are left alone stay above."""
        links, sign = members[pieces == ABSENT], -1
        if (links >= self.rows).any():
            sign = +1
            if (links < self.rows).any():
                node = self._add_nodes(node, -1, 1)
                self.home[np.setdiff1d(members, links[links < self.rows])] = node
        _, numbers, counts = np.unique(pieces, return_inverse=True, return_counts=True)
        inside = (pieces != ABSENT) & (counts[numbers] > 1)
        members, pieces = members[inside], self._with_stars_gathered(members[inside], pieces[inside])
        sizes = np.bincount(pieces)
        first = self._add_nodes(node, sign, sizes.size)
        self.home[members] = first + pieces
        ordered, ends = members[np.argsort(pieces, kind="stable")], sizes.cumsum()
        large = np.flatnonzero(sizes > SMALL_PIECE).tolist()
        return [(first + piece, ordered[ends[piece] - sizes[piece] : ends[piece]]) for piece in large]

    def _with_stars_gathered(self, members: Integers, pieces: Integers) -> Integers:
        """Pieces numbered from 0. Tiny ones with a single row or column are not worth a node each."""
        pieces = np.unique(pieces, return_inverse=True)[1]
        sizes, rows = np.bincount(pieces), np.bincount(pieces, members < self.rows)
        is_star = (np.minimum(rows, sizes - rows) == 1) & (sizes < SMALL_PIECE / 8)
        groups = np.where(
            is_star, -1 - (sizes * is_star).cumsum() // (SMALL_PIECE // 2), np.arange(sizes.size)
        )
        return np.unique(groups, return_inverse=True)[1][pieces] if groups.min() < groups.max() else pieces

    def _add_nodes(self, parent: int, sign: int, count: int) -> int:
        self.parent += [parent] * count
        self.sign += [sign] * count
        return len(self.parent) - count


def _relative(degrees: Integers) -> Floats:
    """Slack-like lines would drag the median down, so it is that of the longer ones."""
    longer = degrees[degrees > 1]
    return np.maximum(degrees, 1) / (np.median(longer) if longer.size else 1.0)
