"""Draw the pictures of the README and the manual. Run: python docs/images/make.py"""

from pathlib import Path

from matplotlib.figure import Figure

import dirdep

HERE = Path(__file__).parent

table = dirdep.read_table(HERE.parent.parent / "examples" / "data" / "penguins.csv")
X, y = table.drop("body_mass_g"), table["body_mass_g"]
found = dirdep.explain(X, y, exclude=["year"])
found.plot().figure.savefig(HERE / "penguins.png", dpi=130)
found.effect("flipper_length_mm").plot().figure.savefig(HERE / "effect.png", dpi=130)

psi = dirdep.psi(X.select(found.selected), y, estimator="corrected", missing="level")
figure = Figure((11, 3.6), layout="constrained")
for ax, kind in zip(figure.subplots(1, 3), ("points", "density", "diagonal"), strict=True):
    psi.plot(ax, kind=kind)
figure.savefig(HERE / "psi.png", dpi=90)

dirdep.matrix(table.drop("year")).plot().figure.savefig(HERE / "matrix.png", dpi=90)
