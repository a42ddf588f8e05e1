"""The scenario tree that a stoch file describes. Scenarios and distributions are independent of each other."""

from dataclasses import dataclass, field
from itertools import pairwise, product
from math import prod

from ..text.source import Source
from .smps_stoch import ROOT, Changes, Randomness

MOST_SCENARIOS = 1_000_000


@dataclass
class Fork:
    """A node of the tree that the SCENARIOS alone form, with the changes in its stage."""

    changes: Changes
    probability: float = 0.0
    children: list["Fork"] = field(default_factory=list)


@dataclass
class Node:
    parent: int
    """Its place in the stage before."""
    fork: Fork
    chance: float
    """The probability of the distributions' outcomes so far."""
    drawn: tuple[Changes, ...]

    @property
    def probability(self) -> float:
        return self.fork.probability * self.chance


class ScenarioTree:
    def __init__(self, source: Source, randomness: Randomness) -> None:
        self.source, self.randomness = source, randomness
        self.stage_count = len(randomness.stages.numbers)
        self.root = self._forks()
        self.outcomes = [
            [it.outcomes for it in randomness.distributions.values() if it.stage == stage]
            for stage in range(self.stage_count)
        ]
        self.widths, forks, draws = [], [self.root], 1
        """How many nodes each stage has."""
        for outcomes in self.outcomes:
            draws *= prod(map(len, outcomes))
            self.widths.append(len(forks) * draws)
            forks = [child for fork in forks for child in fork.children]
        if self.widths[-1] > MOST_SCENARIOS:
            count = f"{self.widths[-1]:,}" if self.widths[-1] < 10**15 else "over 10¹⁵"
            raise source.error(f"it describes {count} scenarios, above the limit of {MOST_SCENARIOS:,}")

    def levels(self) -> list[list[Node]]:
        levels = [[Node(-1, Fork({}, 1.0, [self.root]), 1.0, ())]]
        for outcomes in self.outcomes:
            draws = [
                (prod(it.probability for it in draw), tuple(it.changes for it in draw))
                for draw in product(*outcomes)
            ]
            levels.append(
                [
                    Node(place, fork, above.chance * chance, above.drawn + drawn)
                    for place, above in enumerate(levels[-1])
                    for fork in above.fork.children
                    for chance, drawn in draws
                ]
            )
        return levels[1:]

    def _forks(self) -> Fork:
        randomness = self.randomness
        core = [Fork({}, 0.0 if randomness.scenarios else 1.0) for _ in range(self.stage_count)]
        paths: list[list[Fork]] = []
        for scenario in randomness.scenarios:
            shared = max(scenario.stage, 1)
            above = core if scenario.parent == ROOT else paths[scenario.parent]
            paths.append([*above[:shared], *(Fork(dict(fork.changes)) for fork in above[shared:])])
            for place, value in scenario.changes.items():
                stage = randomness.stage_of(place)
                fork = paths[-1][stage]
                if (
                    stage < shared
                    and len(paths) > 1
                    and fork.changes.get(place, randomness.core_value(place)) != value
                ):
                    raise self.source.error(
                        "the scenario changes a period that it shares with another", scenario.line
                    )
                fork.changes[place] = value
            for fork in paths[-1]:
                fork.probability += scenario.probability
        linked: set[int] = set()
        for path in paths or [core]:
            for fork, child in pairwise(path):
                if id(child) not in linked:
                    linked.add(id(child))
                    fork.children.append(child)
        core[0].probability = 1.0
        return core[0]
