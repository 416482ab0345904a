"""Predict both measurements of a penguin's bill at once.

Run: python examples/several_targets.py
"""

from pathlib import Path

import dirdep

penguins = dirdep.read_table(Path(__file__).parent / "data" / "penguins.csv", numeric=["year"])
bill = ["bill_length_mm", "bill_depth_mm"]
X, Y = penguins.drop(bill), penguins[bill]

print(dirdep.measure(X, Y, target_order="average"), end="\n\n")
print(dirdep.select(X, Y, target_order="average"))
