"""`estimator="corrected"`: a held-out fit predicts each row, and neighbours add what the fit has missed."""
