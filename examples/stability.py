"""How firmly each column is chosen to predict a penguin's mass.

Run: python examples/stability.py
"""

from pathlib import Path

import dirdep

penguins = dirdep.read_table(Path(__file__).parent / "data" / "penguins.csv", numeric=["year"])

print(dirdep.stability(penguins.drop("body_mass_g"), penguins["body_mass_g"], subsamples=100))
