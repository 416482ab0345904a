"""How well does the wait before an eruption of Old Faithful predict its length, and which copula gets there?

Run: python examples/old_faithful.py
"""

from pathlib import Path

from _shared import compare_with_paper, options

import dirdep

# From Fuchs (2024), "Quantifying directed dependence via dimension reduction".
PUBLISHED = {"ceiling": 0.715, "gaussian": 0.582, "clayton": 0.633, "joe": 0.494}

table = dirdep.read_table(Path(__file__).parent / "data" / "faithful.csv")


def run(out):
    compare_with_paper(table["waiting"], table["eruptions"], PUBLISHED, out, "old_faithful.png")


def forecast():
    from dirdep.sklearn import CopulaRegressor  # only this part needs scikit-learn

    print("The nonparametric copula's forecast, in minutes:")
    model = CopulaRegressor("nonparametric").fit(table.select("waiting").to_numpy(), table["eruptions"])
    waits = [[50], [65], [80]]
    intervals = model.predict_quantiles(waits, [0.1, 0.9])
    for (wait,), mean, (low, high) in zip(waits, model.predict(waits), intervals, strict=True):
        print(f"  after a wait of {wait}: {mean:.1f}, and from {low:.1f} to {high:.1f} in 80% of cases")


if __name__ == "__main__":
    run(options(__doc__).parse_args().out)
    forecast()
