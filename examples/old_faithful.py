"""How well does the wait before an eruption of Old Faithful predict its length, and which copula gets there?

Run: python examples/old_faithful.py
"""

from pathlib import Path

import dirdep
from dirdep.sklearn import CopulaRegressor

# From Fuchs (2024), "Quantifying directed dependence via dimension reduction".
PUBLISHED = {"ceiling": 0.715, "gaussian": 0.582, "clayton": 0.633, "joe": 0.494}

table = dirdep.read_table(Path(__file__).parent / "data" / "faithful.csv")
result = dirdep.compare_regressions(table["waiting"], table["eruptions"])
print(result)

print("\nBeside the paper:")
found = {"ceiling": result.ceiling, **result.explained}
for name, value in PUBLISHED.items():
    print(f"  {name:<9} {found[name]:.3f} here, {value:.3f} published")

print("\nThe nonparametric copula's forecast, in minutes:")
model = CopulaRegressor("nonparametric").fit(table.select("waiting").to_numpy(), table["eruptions"])
waits = [[50], [65], [80]]
intervals = model.predict_quantiles(waits, [0.1, 0.9])
for (wait,), mean, (low, high) in zip(waits, model.predict(waits), intervals, strict=True):
    print(f"  after a wait of {wait}: {mean:.1f}, and from {low:.1f} to {high:.1f} in 80% of cases")
