"""The tree of the columns."""

from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from dirdep._base.text import counted
from dirdep._pairwise.cluster_result import Clustering
from dirdep.plots._canvas import BLUE, GREY, RED, SHADE, expect, panel
from dirdep.plots._labels import describe, inches, name_rows, short

_MOST_INCHES = 30


def dendrogram(result: Clustering, *, ax: Axes | None = None) -> Axes:
    """Draw the tree from `dirdep.cluster`. Groups alternate in colour and shade; links between them are grey.

    Examples
    --------
    >>> import numpy as np, dirdep
    >>> a, b = np.random.default_rng(0).normal(size=(2, 300))
    >>> ax = dirdep.plots.dendrogram(dirdep.cluster({"a": a, "b": b, "a³": a**3, "b³": b**3}))
    >>> ax.get_title("left")
    '4 columns in 2 groups'
    """
    expect(result, Clustering, "the result of dirdep.cluster")
    count, leaves = len(result.names), _leaves(result)
    labels = [short(result.names[leaf]) for leaf in leaves]
    height = min(_MOST_INCHES, 1.2 + min(0.26 * count, 4 + 0.11 * count))
    ax = panel(ax, (4.6 + inches(labels), max(2.2, height)))
    colours = _shade_groups(ax, result, leaves)
    # SciPy's drawing colours by height, which misleads here: a merge can lie lower than an earlier one.
    places = {leaf: (0.0, float(row)) for row, leaf in enumerate(leaves)}
    links = []
    for node, (one, other, level) in enumerate(result.linkage[:, :3], count):
        (x0, y0), (x1, y1) = places[int(one)], places[int(other)]
        places[node] = (level, (y0 + y1) / 2)
        colours[node] = colours[int(one)] if node < 2 * count - result.n_groups else GREY
        links.append([(x0, y0), (level, y0), (level, y1), (x1, y1)])
    inner = [colours[node] for node in range(count, 2 * count - 1)]
    ax.add_collection(LineCollection(links, colors=inner, linewidths=1.4))
    ax.set_xlim(-0.01, 1.03 * result.linkage[:, 2].max(initial=1))
    name_rows(ax, labels)
    ax.spines["left"].set_visible(False)
    title = f"{counted(count, 'column')} in {counted(result.n_groups, 'group')}"
    describe(ax, title, "Dissimilarity: near 0 is predictable, 1 is unrelated")
    return ax


def _leaves(result: Clustering) -> list[int]:
    """The columns in an order in which no branches cross."""
    count = len(result.names)
    leaves, waiting = [], [2 * count - 2]
    while waiting:
        node = waiting.pop()
        if node < count:
            leaves.append(node)
        else:
            waiting += [int(child) for child in result.linkage[node - count, 1::-1]]
    return leaves


def _shade_groups(ax: Axes, result: Clustering, leaves: list[int]) -> dict[int, str]:
    """Shade every other group, and give each leaf its group's colour."""
    group_of = {name: group for group in result.groups for name in group}
    colours: dict[int, str] = {}
    for number in range(result.n_groups):
        first = len(colours)
        size = len(group_of[result.names[leaves[first]]])
        colours |= dict.fromkeys(leaves[first : first + size], RED if number % 2 else BLUE)
        if number % 2 == 0:
            ax.axhspan(first - 0.5, first + size - 0.5, color=SHADE, linewidth=0, zorder=0)
    return colours
