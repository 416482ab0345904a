"""Which of the penguins' columns predict which, in both directions.

Run: python examples/dependence_matrix.py
"""

from pathlib import Path

import dirdep

penguins = dirdep.read_table(Path(__file__).parent / "data" / "penguins.csv", numeric=["year"])

matrix = dirdep.matrix(penguins, pvalues=True)
print("The pairs whose two directions differ most:")
for pair in matrix.asymmetric[:5]:
    pvalue = matrix.adjusted_pvalues[matrix.names.index(pair.target), matrix.names.index(pair.feature)]
    print(
        f"  {pair.feature} -> {pair.target}: {pair.forward:.2f} (p = {pvalue:.1g}), back {pair.backward:.2f}"
    )
