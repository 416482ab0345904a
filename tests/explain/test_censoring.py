"""Censored times, on simulated data."""

import numpy as np

import dirdep


def test_a_column_that_stops_the_watching_gains_no_evidence_from_misfit():
    """The hazards are proportional, where the model's odds are."""
    rng = np.random.default_rng(0)
    a, b, stops = rng.normal(size=(3, 200_000))
    time, stop = np.exp(a + b / 2) * rng.weibull(1.5, len(a)), np.exp(stops) * rng.exponential(size=len(a))
    table = {"a": a, "b": b, "stops": stops}
    assert dirdep.explain(table, np.minimum(time, stop), event=time <= stop, fdr=0.01).selected == ("a", "b")
