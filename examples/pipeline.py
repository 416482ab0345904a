"""Select features inside a scikit-learn pipeline, on simulated data. It needs the extra sklearn.

Run: python examples/pipeline.py
"""

from sklearn.datasets import make_friedman1
from sklearn.feature_selection import SelectKBest
from sklearn.model_selection import cross_val_score
from sklearn.neighbors import KNeighborsRegressor
from sklearn.pipeline import make_pipeline

from dirdep.sklearn import ForwardSelector, t_score

X, y = make_friedman1(1500, n_features=30, noise=1.0, random_state=0)
print("Simulated data: Friedman's first model, in which columns 0 to 4 of 30 matter.\n")

selector = ForwardSelector(k=5).fit(X, y)
print("Added in this order:", selector.order_, "with T", selector.scores_.round(2), end="\n\n")

choices = {"all columns": "passthrough", "best 5 alone": SelectKBest(t_score, k=5), "forward": selector}
for name, step in choices.items():
    score = cross_val_score(make_pipeline(step, KNeighborsRegressor()), X, y).mean()
    print(f"{name:>12}: cross-validated R² of nearest neighbours {score:.2f}")
