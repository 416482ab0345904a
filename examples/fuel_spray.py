"""A simulated fuel spray, in which a droplet's position depends on its speed, yet symmetrically.

Run: python examples/fuel_spray.py
"""

import numpy as np
from _shared import options, print_table, save
from matplotlib.figure import Figure

import dirdep

# Fuchs (2024) measured these on a real spray, whose data are not available to this project.
PUBLISHED = {"T": 0.0589, "Q": 0.0021}


def simulated_spray(n, rng):
    """Droplets are fastest on the jet's axis, and slower on either side of it."""
    position = rng.normal(0, 4, n)
    velocity = 10 + 25 * np.exp(-((position / 4) ** 2) / 2) + rng.normal(0, 6, n)
    return velocity, position


def run(out):
    velocity, position = simulated_spray(5000, np.random.default_rng(0))
    psi = dirdep.psi(velocity, position)
    dependence = dirdep.independence_test(velocity, position)
    symmetry = dirdep.reflection_test(velocity, position)
    print("Simulated data: the y-position of 5,000 droplets, predicted from their x-velocity.\n")
    print_table(
        ["measure", "simulated spray", "tested against", "p-value", "the paper's real spray"],
        [
            ["T", psi.t, "independence", f"{dependence.pvalue:.2g}", PUBLISHED["T"]],
            ["Q", psi.q, "symmetry", f"{symmetry.pvalue:.2g}", PUBLISHED["Q"]],
        ],
        digits=4,
    )
    print("T above 0 with Q near 0 means: speed tells how far a droplet is from the axis, not on which side.")
    print("These are not the paper's data, so only that pattern can agree, and not the numbers.")

    figure = Figure((8.4, 4), layout="constrained")
    left, right = figure.subplots(1, 2)
    left.scatter(velocity, position, s=3, color="#D55E00", alpha=0.4, linewidths=0)
    left.set(title="A simulated spray", xlabel="x-velocity (m/s)", ylabel="y-position (mm)")
    psi.plot(right, kind="density").set_xlabel("Rank of y-position")
    save(figure, out, "fuel_spray.png")


if __name__ == "__main__":
    run(options(__doc__).parse_args().out)
