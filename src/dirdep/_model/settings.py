"""Every tuned number of the model, with its reason."""

# Bins

CLASSES = 64  # of an ordered target: more cost time and gain nothing that the benchmarks can see
TARGET_LABELS = 32  # each has a predictor of its own, so rarer ones share the last
COLUMN_LABELS = 1016  # each has a weight, and a fit costs the cube of their number
UNITS = 255  # groups or blocks of time are pooled to a byte: enough to learn a variance from
ROWS_FOR_EDGES = 16_384  # some 60 rows to a bin
FEW_REPEATS = 0.01  # of those rows: with more, the distinct ones are no fair sample for neighbours
PHASES = 48  # bins of a cycle: half hours of a day
WATCHED_AT_HORIZON = 0.05  # of the rows: beyond that time a survival curve rests on too few

# Rows

PILOT_ROWS = 6000  # the curvature comes from this many: ten or more for each weight
PILOT_ROWS_PER_BIN = (12, 3)  # rare labels, and rare bins of numbers, are drawn until they have this many
PILOT_ROWS_PER_CLASS = 80  # and so are the target's tails, where the fit is steepest
SEEN_ENOUGH = 0.7  # of a basis' sum of squares: a pilot with less has missed a rare cell
PART_ROWS = 1 << 16  # a thread's task: its residuals stay in the cache

# Terms

COSINES = 8  # of a smooth shape: up to four waves
DETAIL_COSINES = 40  # of a shape that the smooth one cannot follow
ROUGHNESS = 1.5  # the k-th cosine is expected to be k to this power smaller than the first
TAILS = (0.5, 0.35)  # the sizes of the normal score and its square, beside the first cosine
HARMONICS = 4  # of a cycle: enough for two peaks a day
PAIR_DEGREE = 3  # of each column's polynomial in a pair
PAIR_LABELS = 7  # the commonest labels take part in a pair
CELL_LEVELS = 32  # two columns with no more levels than this may have a weight for every cell
LEVELS = {2: 64, 3: 16}  # of each column in a term of two or three: its table stays in the first cache

# The fit

FIRST_PENALTY = 1.0  # weights of about 1 are common on the latent scale
LEAST_PENALTY = 1e-3  # keeps weights finite where the classes separate
OUTLIER = 7.0  # in the latent scale's units: under the model, one row in 500 lies this far out
TOLERANCE = 0.5  # in χ²: a fit this near its optimum changes no test
FRESH_GAIN = 0.05  # in χ² per row: a fit that gained less still has nearly the curvature it began with
ROUGH_SHARE = 0.01  # of its gain, that a rough fit may leave
LONG_TOLERANCE = 0.02  # per row of the pilot: what a long fit leaves adds this share to a score's variance
LEAST_VARIANCE = 0.85  # of the model's, for a row of a pilot
DAMPING = 0.5  # in rows of the pilot: the least curvature that a weight is taken to have
LEAST_KEPT = 0.05  # the share of a row's information that others must hold for one step to leave it out
MOST_CURVATURES = (8, 3)  # in a fit of a short table, and of a long one
STEPS_PER_CURVATURE = 5  # a curvature costs about as much as so many steps

# The search

PRIOR = {
    "trend": 0.6,
    "smooth": 0.25,
    "step": 0.1,
    "only": 0.8,
    "spread": 0.05,
    "pair": 0.1,
    "cycle": 0.02,
    "set": 0.04,
}
"""How a column's chance of a false entry is divided among its shapes. Most real effects have a trend.

They add up to more than 1, since the first three overlap. "only" is for a column with one main shape, as
labels have.
"""
FIRST_ENTRY = 0.4  # of the rate, for a table's first column: then under 5% of noise tables select anything
REFINEMENT_LEVEL = 0.05  # for each kind of further term of the chosen columns
BEYOND_DOUBT = 1e-8  # a column with such a p-value need not wait for the others' refinements
LEANING = 1.0  # a rival must span as much of a term as is left of it, for a swap to be considered
STEP_TRIES = 40  # the best of all steps is worth about this many independent tests
RULE_TRIES = 100  # and the best of all rules on two columns
NOMINEES = 12  # columns that get the exact test in a round, and as many refinements
BATCH_RANGE = 30  # terms enter together if they are within this factor of the strongest, in log p
LEAST_GAIN = 3e-4  # in T: a smaller refinement changes no forecast that a user could see
WEIGHTS_PER_GAIN = 8  # a larger term must gain that much for each so many weights
ROOMY = 200  # weights: with so many, a refinement must gain twice as much
UNDERRATED = 4  # a screen's χ² may be this many times too small
MOST_ROUNDS = 80  # real tables take under 20
ACTIVE_COLUMNS = 300  # between full scans only the most promising are scanned
PAIR_WORK = 2e10  # multiplications for the scan of all pairs: some tenths of a second
PAIR_OVERHEAD = 1000  # rows: what each pair costs besides its products
TRIPLE_WORK = 1e9  # and for all triples of columns with few levels
TRIPLE_LEVELS = 4  # flags, genotypes and bases
SIGN_WORK = 4e9  # words of bits for the scan of all pairs of a table too wide for PAIR_WORK
CYCLE_COLUMNS = 300  # are searched for a cycle of unknown period
LEAST_CYCLES = 4  # in the middle 80% of a column: slower waves are smooth shapes
MOST_CYCLES = 6  # each costs a pass over the table
HOPEFUL = 0.0  # a rough log p-value, with its tries, above which a term is not worth the test
SELECTION_COST = 1.5  # 2 is unbiased if all terms near their bound are noise, and 1 if none is
DRIFT_STRATA = 8  # of the forecast, within which the residuals of censored times drift alike
DRIFT_STRETCHES = 8  # of time: each costs a pass of the likelihood
SURE = 6.0  # in log p: a chosen column that passes Wald's test by this margin needs no other
SAFE = 1.0  # and one that passed by this margin is not tested again when another is dropped
RATE_FOR_FITS = 0.2  # where only the forecast matters, a weak column is worth a few false ones

# T

FEW_CUTS = 16  # events on which neighbours are compared, and single columns measured
NEIGHBOURS = 5  # their mean is quieter than the nearest alone
ENOUGH_PAIRS = 100_000  # a longer table needs fewer neighbours for each row
NEIGHBOURS_DOUBT = 2.0  # standard errors that their gain must pass
HALF_SEEN_DRIFT = 0.04  # neighbours this far off, as a share of the ranks, see half of a typical misfit
MOST_UNSEEN = 4.0  # times what they saw
RANK_NOISE = 1.5  # over n: the error of T from taking the sample's ranks for the true ones
RANK_BLUR = 5.0  # over n: the most that they are likely to add to the square of 1 − T
BLUR = 0.004  # of T: what bins and the logistic shape lose, in models where the truth is known

# The test of independence

TEST_SHARES = {"main": 0.7, "spread": 0.15, "waves": 0.08, "with given": 0.2, "pairs": 0.12}
"""How the level is divided among the kinds of departure that the columns allow."""
BESIDE_TREND = 0.7  # the size of a bend, or of the gaps, as a multiple of the trend's
PAIRED_IN_TEST = 8  # features, and given columns: beyond that their pairs drown each other
PROJECTION_PENALTY = 0.01  # the features must be cleared of the given columns even where those barely act

# What is read from the model

COLUMNS_FOR_NEIGHBOURS = 4  # those with the largest shares: among more, no row has a near neighbour
MUCH_MISSED = 0.05  # of T: when neighbours add this much, the effects do not tell the whole story
ORDERS = 120  # of the columns, over which Shapley's shares are averaged: all of them, for up to five
FEW_PARTS = 40  # with more, each column takes each place in only two orders
JACKKNIFE_BLOCKS = 16  # with fewer, Student's quantile widens the intervals
JACKKNIFE_ORDERS = 8  # with many parts; fewer orders only widen the intervals
SHARE_BLUR = 0.05  # times √(share · (1 − share)): the error of rescaling parts in place of refitting them
LIKE_ITS_TREND = 0.9  # in r²: such a part needs no trend beside it
LOOKALIKES = 24  # columns that are tried as stand-ins for each selected one
LEAST_LIKENESS = 0.25  # in r² of the broad contrasts, to be tried at all
LEAST_RECOVERED = 0.6  # of what a column adds, for a stand-in
NEAR_COPY = 0.9  # in r²: the data can hardly tell such effects apart
BEND_DEGREE = 4  # of Tukey's smooth
LEAST_BEND = 0.05  # in the latent scale's units: what symmetric noise that is not logistic can cause
BEND_PER_SKEW = 1.0  # and what skewed noise can, for each unit of skew
GAIN_PER_SKEW = 0.006  # in χ² per row and squared skew: what lognormal noise gave the pairs of a plain sum
UNSEEN_SKEW = 0.1  # allowed for where the classes are too few to show it
CALIBRATION_GROUPS = 8  # of rows, by their forecast, whose mean errors widen a band
EFFECT_VALUES = 25  # at which a column's effect is drawn
EFFECT_LABELS = 30  # the commonest
EFFECT_ROWS = 1500  # over which an effect is averaged
SUMMARY_ROWS = 150  # and for the direction and size in the printed table

# Sparse tables

SPARSE_CELLS = 15_000_000  # of the most promising columns, which are searched in full at a time
LEAST_SPARSE_COLUMNS = 30  # however many the rows
SPARSE_TURNS = 5  # two are usual
SPARSE_MARGIN = 1.0  # a column whose screen is within this factor of the threshold earns another turn
