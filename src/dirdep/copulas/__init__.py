"""Copulas whose ψ, and so whose T, R² and Q, are known exactly or by numerical integration.

Every copula here has `d` predictors first and the target last, and the methods of `Copula`.
"""

from dirdep.copulas._bertino import Bertino
from dirdep.copulas._checkerboard import Checkerboard
from dirdep.copulas._copula import Copula, CopulaMeasures
from dirdep.copulas._custom import from_bicop, from_conditional, from_density
from dirdep.copulas._efgm import EFGM
from dirdep.copulas._frechet import Comonotone, Countermonotone, Frechet, Independence
from dirdep.copulas._gaussian import Gaussian
from dirdep.copulas._marshall_olkin import MarshallOlkin
from dirdep.copulas._mixture import Mixture
from dirdep.copulas._product import markov_product

__all__ = [
    "EFGM",
    "Bertino",
    "Checkerboard",
    "Comonotone",
    "Copula",
    "CopulaMeasures",
    "Countermonotone",
    "Frechet",
    "Gaussian",
    "Independence",
    "MarshallOlkin",
    "Mixture",
    "from_bicop",
    "from_conditional",
    "from_density",
    "markov_product",
]
