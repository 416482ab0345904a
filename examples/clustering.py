"""Group the penguins' columns by how well they predict each other.

Run: python examples/clustering.py
"""

from pathlib import Path

import dirdep

penguins = dirdep.read_table(Path(__file__).parent / "data" / "penguins.csv", numeric=["year"])

tree = dirdep.cluster(penguins)
print(tree, end="\n\n")
for count, silhouette in tree.silhouettes.items():
    print(f"{count} groups: silhouette {silhouette:.2f}")
