"""Redraw the figures and tables of Fuchs (2024), with dirdep's values beside the published ones.

Run: python examples/paper.py bioclimatic.csv
It needs the extra `regression`. The simulation takes about two minutes; for a quick look, add --repeats 20.
"""

import warnings
from importlib.util import find_spec

import fuel_spray
import numpy as np
import old_faithful
import quadratic
import simulation
from _shared import options, print_table, save
from matplotlib.figure import Figure

import dirdep
from dirdep import copulas, plots

CLIMATE_SOURCE = """\
The climate table is not part of dirdep. It holds 19 variables from CHELSA (Karger et al., Scientific
Data 4, 2017) at 1,862 places, and is published in the R package didec 1.1.0, whose source
has it as inst/extdata/bioclimatic.csv."""

# The paper's selection for annual precipitation: the column, T and R² at each step.
PUBLISHED_STEPS = [
    ("MTCM", 0.463, 0.628),
    ("MDR", 0.666, 0.821),
    ("MTWM", 0.722, 0.876),
    ("MTWeQ", 0.743, 0.891),
    ("TS", 0.754, 0.896),
    ("MTDQ", 0.762, 0.901),
    ("MTWaQ", 0.764, 0.905),
    ("MTCQ", 0.763, 0.903),
    ("IT", 0.766, 0.902),
    ("AMT", 0.765, 0.905),
    ("TAR", 0.764, 0.906),
]
THERMAL = [name for name, _, _ in PUBLISHED_STEPS]


def copula_figures(out):
    print("10,000 simulated points from a copula, beside 10,000 from its ψ.")
    figure = Figure((7.6, 7.6), layout="constrained")
    pairs = zip((copulas.Gaussian(0.8), copulas.MarshallOlkin(1, 0.3)), figure.subplots(2, 2), strict=True)
    for copula, axes in pairs:
        copula.plot(axes)
    save(figure, out, "copulas.png")

    print("The correlation ρ of ψ, for a Gaussian copula with d predictors and equal correlations r.")
    figure = Figure((5, 3.6), layout="constrained")
    ax = figure.add_subplot(xlabel="r", ylabel="ρ", title="ψ of an equicorrelated Gaussian copula")
    for d, colour, dash in ((1, "#0072B2", "-"), (5, "#D55E00", "--"), (20, "#009E73", "-.")):
        r = -1 / d + (1 + 1 / d) * np.linspace(0, 1, 401)[1:-1] ** 2  # closer together on the steep side
        # Blomqvist's beta of a Gaussian copula is (2/π)·asin(ρ).
        betas = np.array([copulas.Gaussian.equicorrelated(each, d=d).psi().beta() for each in r])
        ax.plot(r, np.sin(np.pi / 2 * betas), dash, color=colour, label=f"d = {d}")
    ax.legend(frameon=False, loc="lower left")
    save(figure, out, "gaussian.png")


def read_climate(path):
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Left out the first column")  # R's row names
        table = dirdep.read_table(path)
    if absent := [name for name in ("AP", *THERMAL) if name not in table.columns]:
        raise dirdep.InputError(f"{path} lacks the columns {', '.join(absent)}.")
    return table[[name for name in table.columns if name in THERMAL]], table["AP"]


def climate(out, X, y):
    # Nearby places are alike, and dirdep says so. The paper takes them as independent, so we do too.
    warnings.filterwarnings("ignore", ".*runs smoothly along the rows")
    print("Annual precipitation, AP, on the 11 thermal columns.\n")
    ranking = dirdep.select(X, y, stop="never")
    rows = [
        [number, step.feature, name, step.t, t, step.r2, r2]
        for number, (step, (name, t, r2)) in enumerate(zip(ranking.steps, PUBLISHED_STEPS, strict=True), 1)
    ]
    print_table(["step", "column", "published", "T", "published", "R²", "published"], rows)
    t_gap, r2_gap = (max(abs(row[at] - row[at + 1]) for row in rows) for at in (3, 5))
    print(f"The largest differences are {t_gap:.3f} in T and {r2_gap:.3f} in R².")
    print("The paper broke ties at random, so the order differs where T is flat.")
    print(f"It finds that six columns suffice. The default rule keeps {len(dirdep.select(X, y).selected)}.")
    save(ranking.plot().figure, out, "climate_path.png")
    save(plots.psi_steps(X, y, ranking, steps=[1, 2, 3, 4, 7, 11])[0].figure, out, "climate_psi.png")


def main():
    parser = options(f"{__doc__}\n{CLIMATE_SOURCE}")
    parser.add_argument("climate", nargs="?", help="the climate table; without it, that part is skipped")
    arguments = simulation.parse(parser)
    if find_spec("pyvinecopulib") is None:
        parser.error(
            'the regressions need an extra. In the dirdep checkout, run: pip install ".[regression]"'
        )
    try:
        data = read_climate(arguments.climate) if arguments.climate else None
    except dirdep.InputError as error:
        parser.error(f"{error}\n{CLIMATE_SOURCE}")
    parts = {
        "Copulas and their ψ": copula_figures,
        "Climate": lambda out: climate(out, *data) if data else print("Skipped: no file was given.\n"),
        "Old Faithful": old_faithful.run,
        "The quadratic model": quadratic.run,
        "Fuel spray": fuel_spray.run,
        "Simulation": lambda out: simulation.run(out, arguments.repeats),
    }
    print(CLIMATE_SOURCE, end="\n\n")
    for title, part in parts.items():
        print(f"## {title}\n")
        part(arguments.out)


if __name__ == "__main__":
    main()
