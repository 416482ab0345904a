"""A simulated parabola: almost fully predictable, yet beyond the parametric copulas.

Run: python examples/quadratic.py
"""

import numpy as np

import dirdep

rng = np.random.default_rng(0)
x = rng.random(1000)
y = (x - 0.5) ** 2 + 0.01 * rng.normal(size=1000)

print("Simulated data: Y = (X - 1/2)^2 + 0.01 e, with X uniform and e standard normal.\n")
print(dirdep.compare_regressions(x, y))

print("\nLeast-squares polynomials, against the ceiling on the raw scale:\n")
fits = {f"degree {degree}": np.polynomial.Polynomial.fit(x, y, degree)(x) for degree in (1, 2)}
print(dirdep.compare_regressions(x, y, predictions=fits))
