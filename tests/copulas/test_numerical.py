"""The stated accuracy of ψ by numerical integration."""

import numpy as np
import pytest
import pyvinecopulib as pv
from numpy.testing import assert_allclose
from scipy import integrate, stats
from scipy.special import ndtr, ndtri

from dirdep import InputError
from dirdep import copulas as cp


@pytest.fixture
def agree(table):
    def check(got, expected, accuracy):
        assert_allclose(table(got.psi()), table(expected.psi()), atol=accuracy, rtol=0)
        assert got.measures().to_dict() == pytest.approx(expected.measures().to_dict(), abs=accuracy)

    return check


def bicop(family, *parameters, rotation=0):
    values = np.array(parameters, dtype=float)[:, None]
    return pv.Bicop.from_family(getattr(pv.BicopFamily, family), rotation, values)


def normal_density(matrix):
    def density(*u):
        z = ndtri(np.column_stack(u))
        return (
            stats.multivariate_normal(cov=matrix).pdf(z)
            / np.exp(-(z**2).sum(1) / 2)
            * (2 * np.pi) ** (len(u) / 2)
        )

    return density


def shock(a, b):
    return cp.from_conditional(lambda u, v: np.where(v**b < u**a, (1 - a) * u**-a * v, v ** (1 - b)))


@pytest.mark.parametrize("r", [0.3, -0.95, 0.9999])
def test_a_smooth_conditional(r, agree, table):
    a = cp.from_conditional(lambda u, v: ndtr((ndtri(v) - r * ndtri(u)) / np.sqrt(1 - r * r)))
    agree(a, cp.Gaussian(r), 1e-6)
    assert_allclose(table(a), table(cp.Gaussian(r)), atol=1e-8)
    assert a.rho() == pytest.approx(cp.Gaussian(r).rho(), abs=1e-6)
    assert a.tau() == pytest.approx(cp.Gaussian(r).tau(), abs=1e-3)


@pytest.mark.parametrize("parameters", [(1, 0.4), (0.5, 0.7)])
def test_a_conditional_that_jumps(parameters, agree):
    agree(shock(*parameters), cp.MarshallOlkin(*parameters), 1e-6)


def test_a_conditional_with_slivers_between_the_nodes(agree):
    zigzag = cp.from_conditional(lambda u, v: np.abs(2 * (3.5 * u % 1) - 1) <= v)
    agree(zigzag, cp.Comonotone(), 1e-6)
    assert zigzag.psi().cdf(1e-4, 0.5) == pytest.approx(1e-4, abs=1e-6)


def test_the_transpose_of_a_conditional_goes_through_a_grid(agree, table):
    flipped, exact = shock(0.5, 0.7).transpose(), cp.MarshallOlkin(0.7, 0.5)
    assert_allclose(table(flipped), table(exact), atol=1e-8)
    assert (flipped.rho(), flipped.tau()) == pytest.approx((exact.rho(), exact.tau()), abs=1e-3)
    assert np.mean((flipped.sample(20_000, rng=0) <= [0.2, 0.7]).all(1)) == pytest.approx(
        exact.cdf(0.2, 0.7), abs=0.008
    )
    agree(flipped, exact, 5e-3)


@pytest.mark.parametrize(("d", "accuracy"), [(1, 1e-5), (2, 1e-4), (3, 1e-3), (4, 3e-3)])
def test_a_density(d, accuracy, agree):
    exact = cp.Gaussian.equicorrelated(0.6, d)
    agree(cp.from_density(normal_density(exact.correlation), d=d), exact, accuracy)


@pytest.mark.parametrize("d", [1, 2])
def test_efgm_by_density_and_by_conditional(d, agree):
    def tilt(u):
        return 0.9 * np.prod(1 - 2 * np.array(u), axis=0)

    agree(cp.from_density(lambda *u: 1 + tilt(u), d=d), cp.EFGM(0.9, d), 1e-5)
    agree(
        cp.from_conditional(lambda *u: u[-1] + tilt(u[:-1]) * u[-1] * (1 - u[-1]), d=d), cp.EFGM(0.9, d), 1e-5
    )


def test_the_density_of_psi():
    def a(u, v):
        return 3 * (u * v) ** -3 * (u**-2 + v**-2 - 1) ** -2.5

    twins, s, t, h = cp.from_density(a).psi(), 0.3, 0.6, 0.01
    box = twins.cdf([s + h, s - h, s + h, s - h], [t + h, t - h, t - h, t + h]) @ [1, 1, -1, -1]
    assert box / (2 * h) ** 2 == pytest.approx(integrate.quad(lambda u: a(u, s) * a(u, t), 0, 1)[0], rel=2e-3)


def test_a_gaussian_bicop(agree):
    agree(cp.from_bicop(bicop("gaussian", 0.8)), cp.Gaussian(0.8), 1e-6)


def test_a_clayton_bicop_against_scipy():
    def kernel(u, v):
        return u**-3 * (u**-2 + v**-2 - 1) ** -1.5

    t = 6 * integrate.dblquad(lambda u, v: kernel(u, v) ** 2, 0, 1, 0, 1)[0] - 2
    assert cp.from_bicop(bicop("clayton", 2)).measures().t == pytest.approx(t, abs=1e-6)


@pytest.mark.parametrize(("family", "rotation"), [(("joe", 3), 90), (("tawn", 0.4, 0.9, 3), 0)])
def test_an_asymmetric_bicop_against_its_own_density_cdf_and_tau(family, rotation, agree):
    source = bicop(*family, rotation=rotation)
    a, points = cp.from_bicop(source), np.array([[0.2, 0.7], [0.9, 0.4]])
    density = cp.from_density(lambda u, v: source.pdf(np.column_stack([u, v])))
    agree(a, density, 1e-5)
    agree(a.transpose(), density.transpose(), 1e-5)
    assert_allclose(a.cdf(points), source.cdf(points), atol=1e-7)
    assert a.tau() == pytest.approx(source.tau, abs=1e-4)
    for c in (a, a.transpose()):
        assert_allclose((c.sample(20_000, rng=0)[:, None] <= points).all(2).mean(0), c.cdf(points), atol=0.01)


@pytest.mark.skipif(pv.__version__.startswith("0."), reason="a margin of its density is 0.4% from uniform")
def test_a_fitted_nonparametric_bicop_against_its_own_density(agree):
    controls = pv.FitControlsBicop(family_set=[pv.BicopFamily.tll])
    fitted = pv.Bicop.from_data(cp.Gaussian(0.7).sample(500, rng=0), controls)
    agree(cp.from_bicop(fitted), cp.from_density(lambda u, v: fitted.pdf(np.column_stack([u, v]))), 1e-3)


def test_a_bicop_is_copied():
    source = bicop("gaussian", 0.8)
    a = cp.from_bicop(source)
    source.parameters = np.array([[0.1]])
    assert a.beta() == pytest.approx(cp.Gaussian(0.8).beta())


def test_mixtures_with_several_predictors(agree):
    normal = cp.Gaussian.equicorrelated(0.6, d=2)
    agree(cp.Mixture([normal, normal]), normal, 1e-4)
    agree(cp.Mixture([cp.EFGM(1, 6), cp.EFGM(-0.5, 6)]), cp.EFGM(0.25, 6), 1e-15)


def test_a_noisy_conditional_ends_with_an_error():
    with pytest.raises(InputError, match="noisy"):
        cp.from_conditional(lambda u, v: np.clip(v + 1e-3 * np.sin(1e9 * u), 0, 1)).measures()


def test_a_strong_frank_bicop_is_as_accurate_as_its_mirror_image(agree):
    agree(cp.from_bicop(bicop("frank", 35)), cp.from_bicop(bicop("frank", -35)), 1e-6)


def test_a_clayton_bicop_at_its_lower_bound(agree):
    agree(cp.from_bicop(bicop("clayton", 1e-10)), cp.Independence(), 1e-6)
