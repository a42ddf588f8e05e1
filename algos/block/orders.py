"""The orderings of a signed tree's nodes in §2 of Zvyagina (1989), with that paper's equation numbers."""

from collections import defaultdict

import numpy as np

from ...problems.arrays import Integers
from ...problems.signed_tree import SignedTree

# The fictitious node above the root, whose only child the root is: the paper's k = 0.
ABOVE_ROOT = -1

NodeList = list[int]


class Orders:
    def __init__(self, tree: SignedTree) -> None:
        self.tree = tree
        self._children: defaultdict[tuple[int, int], NodeList] = defaultdict(list)
        for node, key in enumerate(zip(tree.parent.tolist(), tree.sign.tolist(), strict=True)):
            self._children[key].append(node)

    def children(self, node: int, sign: int) -> NodeList:
        return self._children.get((node, sign), [])

    def levels(self) -> list[NodeList]:
        """The levels U_s (2.2), ascending: the classes of nodes whose paths from the root have the same signs.

        The paper's key ρ overflows on a deep tree, so each level's children are split by sign instead.
        """
        levels, stack = [], [([self.tree.root], False)]
        while stack:
            level, is_split = stack.pop()
            if is_split:
                levels.append(level)
            elif level:
                stack += [(self._below(level, +1), False), (level, True), (self._below(level, -1), False)]
        return levels

    def zone(self, node: int, sign: int) -> list[NodeList]:
        """The zone Z_σ^k (2.3): the descendants reached by steps of one sign, in sections S_σ^k(t) by distance t."""
        sections = [[node]]
        while below := self._below(sections[-1], sign):
            sections.append(below)
        return sections[1:]

    def layers(self) -> list[NodeList]:
        """The layers L_s (2.4). Layer s heads zones of sign (−1)^s.

        The next layer is the nodes of those zones that have a child of the opposite sign.
        """
        layers, sign = [[ABOVE_ROOT]], -1
        while layers[-1]:
            members = [node for head in layers[-1] for section in self.zone(head, sign) for node in section]
            sign = -sign
            layers.append([node for node in members if self.children(node, sign)])
        return layers[:-1]

    def elimination(self) -> list[list[NodeList]]:
        """The elimination order (2.5): for each layer, the sections of its zones, deepest first."""
        return [
            [section for head in layer for section in reversed(self.zone(head, (-1) ** number))]
            for number, layer in enumerate(self.layers(), 1)
        ]

    def depth_first(self) -> NodeList:
        """Negative subtrees, the node, positive subtrees. D is block triangular in this order, as it is by levels."""
        order, stack = [], [(self.tree.root, False)]
        while stack:
            node, is_split = stack.pop()
            if is_split:
                order.append(node)
            else:
                stack += [(child, False) for child in reversed(self.children(node, +1))]
                stack += [(node, True), *((child, False) for child in reversed(self.children(node, -1)))]
        return order

    def _below(self, nodes: NodeList, sign: int) -> NodeList:
        return [child for node in nodes for child in self.children(node, sign)]


def child_lists(parent: Integers) -> tuple[Integers, Integers]:
    """(starts, children), where node k's children are children[starts[k] : starts[k + 1]]."""
    children = np.argsort(parent, kind="stable")
    return np.searchsorted(parent[children], np.arange(parent.size + 1)), children
