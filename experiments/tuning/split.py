"""Which instances are held back from the search."""

from collections import defaultdict
from collections.abc import Sequence
from math import floor

from ...problems import InputError
from ..config.instances import Instance
from ..store.keys import digest

# Instances of one seed may be near copies, so they stay together. Fewer seeds than this would leave no test.
FEWEST_SEEDS = 6


def split(
    instances: Sequence[Instance], share: float, seed: int
) -> tuple[list[Instance], list[list[Instance]]]:
    """The search's instances, and the held-back ones in clusters that the test takes as independent.

    The choice is random, but even over the generators and their sizes. Files with the same content count once.
    """
    distinct = list({instance.fingerprint: instance for instance in instances}.values())
    seeds, clusters = defaultdict(set), defaultdict(list)
    for instance in distinct:
        seeds[instance.generator].add(instance.seed)
    for it in distinct:
        by_seed = len(seeds[it.generator]) >= FEWEST_SEEDS
        stratum = digest(it.generator, None if by_seed else it.params)
        clusters[stratum, digest(seed, stratum, it.seed if by_seed else it.name)].append(it)
    if (total := len(clusters)) < 2:
        raise InputError("tuning needs at least 2 different instances, to hold some back; add seeds or files")
    count = min(max(floor(share * total + 0.5), 1), total - 1)
    held = {key for at, key in enumerate(sorted(clusters)) if (at + 1) * count // total > at * count // total}
    training = [instance for key, cluster in clusters.items() if key not in held for instance in cluster]
    return training, [cluster for key, cluster in clusters.items() if key in held]
