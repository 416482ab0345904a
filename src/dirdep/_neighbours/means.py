"""The mean of some functions of the rows over each row's neighbours."""

import numpy as np

from dirdep._base.threads import thread_map
from dirdep._neighbours.graph import Graph, Links


def neighbours_means(graph: Graph, functions: np.ndarray, threads: int) -> np.ndarray:
    """Both arrays have a row for each function."""
    links, sets = Links.joined(graph.pieces), graph.set_labels()
    own = graph.own_weights(links)[sets[0]]

    def means(function: np.ndarray) -> np.ndarray:
        sums = np.bincount(sets.ravel(), np.tile(function, len(sets)))
        by_group = np.bincount(links.source, links.weight * sums[links.target], graph.groups.size)
        return by_group[sets[0]] - own * function

    return np.array(thread_map(means, functions, threads))
