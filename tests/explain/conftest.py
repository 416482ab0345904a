import numpy as np
import pandas as pd
import pytest

import dirdep


@pytest.fixture(scope="session")
def shop():
    """Simulated sales, with a column of each kind."""
    rng, n = np.random.default_rng(11), 700
    size, age, idle, noise = rng.normal(size=(4, n))
    town, grade, days = rng.integers(0, 4, n), rng.integers(0, 3, n), rng.integers(0, 400, n)
    table = pd.DataFrame(
        {
            "size": size,
            "age": np.where(rng.random(n) < 0.1, np.nan, age),
            "town": np.array(["Ås", "Bern", "Cork", None])[town],
            "grade": pd.Categorical.from_codes(grade, ["low", "mid", "high"], ordered=True),
            "new": rng.random(n) < 0.4,
            "day": pd.Timestamp("2021-03-01") + pd.to_timedelta(days, "D"),
            "wait": pd.to_timedelta(rng.integers(0, 90, n), "min"),
            "idle": idle,
        }
    )
    price = 2 * size + size * table.new + table.age.fillna(1.5) + np.array([0, 2, -1, 1])[town] + grade
    price += days / 150 + 2 * (table.day.dt.weekday > 4) + table.wait.dt.seconds / 2000
    return table.assign(price=price + noise / 2)


TARGETS = {
    "number": lambda y: y,
    "bool": lambda y: y > 5,
    "0 and 1": lambda y: (y > 5) * 1,
    "two words": lambda y: np.where(y > 5, "yes", "no"),
    "text": lambda y: np.array(["cheap", "fair", "dear"])[np.digitize(y, [3, 6])],
    "ordered": lambda y: pd.cut(y, [-99, 3, 6, 99], labels=["cheap", "fair", "dear"]),
    "dates": lambda y: pd.Timestamp("2020-01-01") + pd.to_timedelta((20 * y).round(), "D"),
    "durations": lambda y: pd.to_timedelta((20 * y).round(), "h"),
    "infinite": lambda y: y.mask(y > 10, np.inf).mask(y < -1, -np.inf),
    "censored": lambda y: np.exp(y / 4),
}


@pytest.fixture(scope="session", params=TARGETS)
def of_each_target(request, shop):
    """The kind of target, its values and their explanation."""
    y = pd.Series(TARGETS[request.param](shop.price), name="price")
    event = shop.idle < 0.8 if request.param == "censored" else None
    return request.param, y, dirdep.explain(shop.drop(columns="price"), y, event=event)


@pytest.fixture(scope="session")
def priced(shop):
    return dirdep.explain(shop, "price", fdr=0.01)
