"""What predicts a penguin's body mass? The answer in print, and as a page to send.

Run: python examples/explain.py
"""

from pathlib import Path

import dirdep

penguins = dirdep.read_table(Path(__file__).parent / "data" / "penguins.csv")
X, y = penguins.drop("body_mass_g"), penguins["body_mass_g"]

print(dirdep.explain(X, y))

dirdep.report(X, y).save("penguins.html")
print("\nWrote penguins.html, which any browser opens.")
