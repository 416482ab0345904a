"""The error of numerical integration in dirdep.copulas, against closed forms.

Run: python benchmarks/copula_accuracy.py
"""

import numpy as np
import pyvinecopulib as pv
from scipy import stats

from dirdep import copulas

GRID = np.array([0.001, 0.03, 0.2, 0.37, 0.5, 0.63, 0.81, 0.97, 0.999])


def normal_kernel(r):
    return lambda u, v: stats.norm.cdf(stats.norm.ppf(v), r * stats.norm.ppf(u), np.sqrt(1 - r * r))


def shock_kernel(a, b):
    return lambda u, v: np.where(v**b < u**a, (1 - a) * u**-a * v, v ** (1 - b))


def normal_density(exact):
    def density(*u):
        z = stats.norm.ppf(np.column_stack(u))
        joint = stats.multivariate_normal(cov=exact.correlation).logpdf(z)
        return np.exp(joint - stats.norm.logpdf(z).sum(axis=1))

    return density


def cases():
    for r in (0.6, 0.99):
        exact = copulas.Gaussian(r)
        bicop = pv.Bicop.from_family(pv.BicopFamily.gaussian, parameters=np.array([[r]]))
        yield "from_conditional", f"Gaussian {r}", copulas.from_conditional(normal_kernel(r)), exact
        yield "from_bicop", f"Gaussian {r}", copulas.from_bicop(bicop), exact
        yield "from_density", f"Gaussian {r}", copulas.from_density(normal_density(exact)), exact
    for a, b in ((1, 0.4), (0.5, 0.7)):
        numerical, exact = copulas.from_conditional(shock_kernel(a, b)), copulas.MarshallOlkin(a, b)
        yield "from_conditional", f"Marshall–Olkin ({a}, {b})", numerical, exact
    yield "transpose of from_conditional", "the same", numerical.transpose(), exact.transpose()
    wave = copulas.from_conditional(lambda u, v: np.abs(2 * (3.5 * u % 1) - 1) <= v)
    yield "from_conditional", "noiseless zigzag", wave, copulas.Comonotone()
    line = copulas.from_conditional(lambda u, v: u <= v).transpose()
    yield "transpose of from_conditional", "M", line, copulas.Comonotone()
    for d in (2, 3, 4):
        exact = copulas.Gaussian.equicorrelated(0.6, d)
        yield (
            "from_density",
            f"Gaussian 0.6, d = {d}",
            copulas.from_density(normal_density(exact), d=d),
            exact,
        )


def main():
    print("| route | copula | cdf of ψ | T, R², Q | tau of ψ |\n|---|---|---|---|---|")
    for route, name, numerical, exact in cases():
        got, want = numerical.psi(), exact.psi()
        cdf = np.abs(got.cdf(GRID[:, None], GRID) - want.cdf(GRID[:, None], GRID)).max()
        errors = [abs(getattr(got, m)() - getattr(want, m)()) for m in ("footrule", "rho", "gamma", "tau")]
        print(f"| `{route}` | {name} | {cdf:.0e} | {max(errors[:3]):.0e} | {errors[3]:.0e} |", flush=True)


if __name__ == "__main__":
    main()
