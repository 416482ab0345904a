"""`explain` with sampling weights: false alarms, coverage, and an effect beside R's `survey`.

python benchmarks/weights.py [--write] [weighted_noise] [weighted_coverage] [weighted_survey]

The last needs `Rscript` with the package survey.
"""

import io
import itertools
import subprocess
import warnings

import numpy as np
import pandas as pd
from harness import markdown, publish_sections
from scipy.special import expit
from scipy.stats import rankdata

import dirdep

NOISE_TABLES, SAMPLES, ROWS, GROUP = 200, 100, 600, 10
WEIGHTS = {
    "equal": lambda rng, n: np.ones(n),
    "log-normal, σ = 1.5": lambda rng, n: rng.lognormal(0, 1.5, n),
    "one in ten weighs 50": lambda rng, n: np.where(rng.random(n) < 0.1, 50.0, 1.0),
}
AT = np.array([-1.0, 0.0, 1.0])
MARGINS_IN_R = """
library(survey); data(nhanes)
rows <- transform(subset(nhanes, !is.na(HI_CHOL)), race = factor(race))
design <- svydesign(~SDMVPSU, strata = ~SDMVSTRA, weights = ~WTMEC2YR, nest = TRUE, data = rows)
margins <- function(column, model) {
  found <- svypredmeans(svyglm(model, design, family = quasibinomial), reformulate(column))
  data.frame(column, value = names(coef(found)), estimate = coef(found), confint(found))
}
write.csv(rbind(margins("agecat", HI_CHOL ~ race + RIAGENDR), margins("race", HI_CHOL ~ agecat + RIAGENDR)))
cat("\\n"); write.csv(rows)
"""


def shared(rng, n, size):
    """Standard normal values, half of whose variance is common to each `size` rows."""
    return (rng.normal(size=n) + rng.normal(size=n // size).repeat(size)) / 2**0.5


def groups_of(n, size):
    return np.arange(n) // size if size > 1 else None


def weighted_noise():
    lines = []
    for (name, draw), size in itertools.product(WEIGHTS.items(), (1, GROUP)):
        alarms, worth = [], []
        for seed in range(NOISE_TABLES):
            rng = np.random.default_rng([seed, size, len(name)])
            y, *columns = (shared(rng, ROWS, size) for _ in range(11))
            weights = draw(rng, ROWS // size).repeat(size)
            found = dirdep.explain(
                np.transpose(columns),
                y > 0.5 if seed % 2 else y,
                weights=weights,
                groups=groups_of(ROWS, size),
                n_jobs=1,
            )
            alarms.append(bool(found.selected))
            worth.append(weights.sum() ** 2 / (weights @ weights))
        lines.append(
            [name, ROWS // size if size > 1 else "-", f"{np.mean(worth):.0f}", f"{np.mean(alarms):.1%}"]
        )
    return markdown(["weights", "groups", "the rows are worth", "tables with a selection"], lines)


def population(rng, n, size):
    flag, x, other = rng.random(n) < 0.5, shared(rng, n, size), rng.normal(size=n)
    noise = shared(rng, n, size)
    return {"flag": flag, "x": x, "other": other, "y": flag + x + noise}, noise


def true_t(n=1_000_000):
    rng = np.random.default_rng(0)
    table, noise = population(rng, n, 1)
    first, second = rankdata([table["y"], table["y"] - noise + rng.normal(size=n)], axis=1) / n
    return 1 - 3 * np.abs(first - second).mean()


def informative_sample(rng, size):
    """Rows, or whole groups, are up to ten times as likely to be drawn where the target is high."""
    table, _ = population(rng, 2 * ROWS, size)
    chance = 0.1 + 0.9 * expit(1.5 * (table["y"].reshape(-1, size).mean(axis=1) - 0.7))
    drawn = (rng.random(len(chance)) < chance).repeat(size)
    return {name: values[drawn] for name, values in table.items()}, 1 / chance.repeat(size)[drawn]


def weighted_coverage():
    lines, truth = [], true_t()
    for size, is_weighted in [(1, False), (1, True), (GROUP, True)]:
        rows = []
        for seed in range(SAMPLES):
            table, weights = informative_sample(np.random.default_rng([seed, size]), size)
            found = dirdep.explain(
                table,
                "y",
                include=["flag", "x"],
                weights=weights if is_weighted else None,
                groups=groups_of(len(weights), size),
                n_jobs=1,
            )
            effects = [(found.effect("x", at=AT), AT + 0.5), (found.effect("flag"), np.arange(2))]
            covered = [np.mean((one.low <= true) & (true <= one.high)) for one, true in effects]
            rows.append([found.t - truth, found.low <= truth <= found.high, *covered])
        bias, *coverage = np.mean(rows, axis=0)
        drawn = ("rows" if size == 1 else f"groups of {size}") + ", weights ignored" * (not is_weighted)
        lines.append([drawn, f"{bias:+.3f}", *(f"{share:.0%}" for share in coverage)])
    return markdown(["drawn", "bias of T", "T covered", "a number's effect", "a flag's effect"], lines)


def weighted_survey():
    output = subprocess.run(
        ["Rscript", "-e", MARGINS_IN_R], capture_output=True, text=True, check=True
    ).stdout
    margins, rows = (pd.read_csv(io.StringIO(text), index_col=0) for text in output.split("\n\n"))
    columns = ["agecat", "race", "RIAGENDR"]
    options = {"features": columns, "include": columns, "categorical": ["race"]}
    weighted = dirdep.explain(
        rows, "HI_CHOL", weights="WTMEC2YR", groups=10 * rows.SDMVSTRA + rows.SDMVPSU, **options
    )
    plain, lines = dirdep.explain(rows, "HI_CHOL", **options), []
    for column, value, *theirs in sorted(margins.itertuples(index=False)):
        at = [int(value) if column == "race" else value]
        own, unweighted = (found.effect(column, at=at) for found in (weighted, plain))
        both = (
            "{:.1%} ({:.1%} to {:.1%})".format(*one)
            for one in (np.r_[own.estimate, own.low, own.high], theirs)
        )
        lines.append([f"`{column}` {value}", *both, f"{unweighted.estimate[0]:.1%}"])
    return markdown(["value", "`effect`", "`svypredmeans`", "`effect` without weights"], lines)


if __name__ == "__main__":
    warnings.simplefilter("ignore", dirdep.DataWarning)
    publish_sections("data-kinds.md", [weighted_noise, weighted_coverage, weighted_survey])
