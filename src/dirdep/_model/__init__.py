"""Bins to a forecast: P(Y ≤ y | x) = F((h(y) − f(x)) / s(x)), with F logistic and f and log s sums of terms.

Read in this order: `terms`, `model`, `likelihood`, `table`, `fit`, `score_test`, `search`.
Every tuned number is in `settings`.
"""
