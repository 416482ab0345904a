"""`explain` beside what people run in its place: LightGBM's defaults, then SHAP values of 2,000 rows.

python benchmarks/explain_speed.py [--write] [explain_race]

Both are warm, on two threads, in one run. The peer gives no test, interval or choice of columns.
"""

import warnings
from functools import partial

import lightgbm
import numpy as np
import pandas as pd
from harness import markdown, publish_sections, race
from real_data import frame_of

import dirdep


def real(package, name, target, *dropped):
    table = frame_of(package, name).drop(columns=list(dropped)).dropna(subset=target)
    y = table.pop(target)
    text = [column for column in table if not pd.api.types.is_numeric_dtype(table[column])]
    return table.astype(dict.fromkeys(text, "category")), y if pd.api.types.is_numeric_dtype(
        y
    ) else y == y.iloc[0]


def simulated(rows, columns):
    """Five lines, a product and a wave, among columns that share a factor."""
    rng = np.random.default_rng(0)
    X = rng.standard_normal((rows, columns), "f4") + rng.standard_normal((rows, 1), "f4") / 2
    return X, X[:, :5].sum(axis=1) + X[:, 5] * X[:, 6] + np.sin(2 * X[:, 7]) + rng.normal(size=rows)


TABLES = {
    "churn": partial(real, "modeldata", "mlc_churn", "churn"),
    "Ames": partial(real, "modeldata", "ames", "Sale_Price"),
    "diamonds": partial(real, "ggplot2", "diamonds", "price"),
    "flights": partial(real, "nycflights13", "flights", "arr_delay", "time_hour", "tailnum"),
    "loans": partial(real, "modeldata", "lending_club", "int_rate", "sub_grade"),
    "wages": partial(real, "AER", "CPS1988", "wage"),
    "hotel rates": partial(real, "modeldata", "hotel_rates", "avg_price_per_room", "arrival_date"),
    "simulated": partial(simulated, 10_000, 200),
    "simulated, long": partial(simulated, 1_000_000, 50),
    "simulated, wide": partial(simulated, 1000, 20_000),
}


def trees_and_shap(X, y):
    X = X.set_axis(range(X.shape[1]), axis=1) if isinstance(X, pd.DataFrame) else X
    return lightgbm.LGBMRegressor(n_jobs=2, verbose=-1).fit(X, y).predict(X[:2000], pred_contrib=True)


def explain_race():
    rows = []
    for name, make in TABLES.items():
        X, y = make()
        ours = (partial(dirdep.explain, X, y, n_jobs=threads) for threads in (2, 1))
        (two, one, theirs), _ = race(*ours, partial(trees_and_shap, X, y), patience=5)
        rows.append(
            [
                name,
                f"{X.shape[0]:,} × {X.shape[1]:,}",
                f"{two:.2f} s",
                f"{theirs / two:.1f}",
                f"{one / two:.2f}",
            ]
        )
    return markdown(
        ["table", "size", "`explain`", "times as fast as the peer", "gain from a second thread"], rows
    )


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    publish_sections("performance.md", [explain_race])
