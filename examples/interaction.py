"""Two simulated columns that only matter together, among 50 that do not matter at all.

Run: python examples/interaction.py
"""

import numpy as np

import dirdep

X = np.random.default_rng(0).normal(size=(1000, 52))
y = (X[:, 17] > 0) ^ (X[:, 40] > 0)

print("Simulated data: y is true where exactly one of columns 17 and 40 is positive.\n")
print("One column at a time:", dirdep.select(X, y).selected, end="\n\n")
print("From the best pair:", dirdep.select(X, y, start="pair"), sep="\n", end="\n\n")
print("Every set of up to three:", dirdep.best_subset(X, y, size=3), sep="\n")
