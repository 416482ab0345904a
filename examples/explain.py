"""What predicts a penguin's body mass? The answer in print, and as a page to send.

Run: python examples/explain.py
"""

from pathlib import Path

import dirdep

penguins = dirdep.read_table(Path(__file__).parent / "data" / "penguins.csv")
found = dirdep.explain(penguins, "body_mass_g")

print(found)
print(f"\n{found.effect('bill_depth_mm').sentence}")

found.report().save("penguins.html")
print("\nWrote penguins.html, which any browser opens.")
