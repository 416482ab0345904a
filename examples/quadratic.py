"""A simulated parabola: almost fully predictable, yet beyond the parametric copulas.

Run: python examples/quadratic.py
"""

import numpy as np
from _shared import compare_with_paper, options

import dirdep

# From Fuchs (2024), on a sample of its own.
PUBLISHED = {"ceiling": 0.964, "student": 0.0046, "clayton": 0.0001}

rng = np.random.default_rng(0)
x = rng.random(1000)
y = (x - 0.5) ** 2 + 0.01 * rng.normal(size=1000)


def run(out):
    print("Simulated data: Y = (X - 1/2)^2 + 0.01 e, with X uniform and e standard normal.\n")
    compare_with_paper(x, y, PUBLISHED, out, "quadratic.png")


def polynomials():
    print("Least-squares polynomials, against the ceiling on the raw scale:\n")
    fits = {f"degree {degree}": np.polynomial.Polynomial.fit(x, y, degree)(x) for degree in (1, 2)}
    print(dirdep.compare_regressions(x, y, predictions=fits))


if __name__ == "__main__":
    run(options(__doc__).parse_args().out)
    polynomials()
