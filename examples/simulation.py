"""The paper's simulation: how fast does the estimate of ψ close in on the true one?

Run: python examples/simulation.py
The full size takes about two minutes. For a quick look, add --repeats 20.
"""

import numpy as np
from _shared import options, print_table, save
from matplotlib.figure import Figure

import dirdep
from dirdep import copulas

SIZES = (20, 50, 100, 200, 500, 1000, 5000, 10_000)
COPULAS = {"Gaussian 0.6": copulas.Gaussian(0.6), "Marshall–Olkin (1, 0.4)": copulas.MarshallOlkin(1, 0.4)}
ESTIMATORS = {"default": {}, "published": {"estimator": "published", "scale": "none"}}
COLOURS = ("#56B4E9", "#E69F00")
# The paper has box plots and no numbers. These medians are from a separate check of its estimator on raw X.
REFERENCE = {100: 0.07, 1000: 0.022, 10_000: 0.007}


def simulate(copula, repeats, rng):
    """The largest gaps on a 50 × 50 grid, by estimator, sample size and repeat."""
    truth, gaps = copula.psi(), np.empty((len(ESTIMATORS), len(SIZES), repeats))
    for size, repeat in np.ndindex(gaps.shape[1:]):
        x, y = copula.sample(SIZES[size], rng=rng).T
        for estimator, keywords in enumerate(ESTIMATORS.values()):
            gaps[estimator, size, repeat] = dirdep.psi(x, y, n_jobs=1, **keywords).largest_gap(truth)
    return gaps


def box_plots(results):
    figure = Figure((10, 3.8), layout="constrained")
    for ax, (name, gaps) in zip(figure.subplots(1, 2, sharey=True), results.items(), strict=True):
        for label, values, colour, shift in zip(ESTIMATORS, gaps, COLOURS, (-0.19, 0.19), strict=True):
            ax.boxplot(
                values.T,
                positions=np.arange(len(SIZES)) + shift,
                widths=0.3,
                patch_artist=True,
                boxprops={"facecolor": colour},
                medianprops={"color": "black"},
                flierprops={"markersize": 2, "markeredgecolor": "grey"},
                label=f"{label} estimator",
            )
        ax.set_xticks(range(len(SIZES)), [f"{n:,}" for n in SIZES])
        ax.set(title=name, xlabel="Rows (simulated)", ylabel="Largest gap between Dₙ and ψ")
        ax.label_outer()
        ax.legend(frameon=False)
    return figure


def run(out, repeats):
    print(
        f"Median largest gap between Dₙ and ψ, over {repeats:,} simulated samples of each size.\n", flush=True
    )
    rng = np.random.default_rng(0)
    results = {name: simulate(copula, repeats, rng) for name, copula in COPULAS.items()}
    medians = np.concatenate([np.median(gaps, axis=2) for gaps in results.values()])
    header = ["n", *(f"{name}, {label}" for name in COPULAS for label in ESTIMATORS), "reference"]
    rows = [[n, *row, str(REFERENCE.get(n, ""))] for n, row in zip(SIZES, medians.T, strict=True)]
    print_table(header, rows, digits=4)
    falls = (np.diff(medians) < 0).all()
    print(f"The medians {'fall' if falls else 'do not fall'} with every step in n.")
    print("The paper prints no numbers. The reference is a separate check of its estimator on raw X.")
    save(box_plots(results), out, "simulation.png")


def parse(parser):
    parser.add_argument(
        "--repeats", type=int, default=1000, help="simulated samples of each size (default: 1000)"
    )
    arguments = parser.parse_args()
    if arguments.repeats < 1:
        parser.error("--repeats must be at least 1")
    return arguments


if __name__ == "__main__":
    arguments = parse(options(__doc__))
    run(arguments.out, arguments.repeats)
