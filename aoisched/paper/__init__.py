"""The methods of Wang, Sun, Sun, Zhou and Niu (arXiv 2310.04817), under the paper's names.

Each takes `counts`, which maps a limit in slots to its number of sources, and each scheduler
returns a `Layout`. These are building blocks: `aoisched.solve` adds ids and verification.
"""

from aoisched.model.bounds import load_bound
from aoisched.model.layout import Layout
from aoisched.paper.chain import aion, best_chain
from aoisched.paper.divisible import cas, cs
from aoisched.paper.harmonic import gd, harmonic_pair, hs, stv
from aoisched.paper.heuristic_grouping import hga
from aoisched.paper.identifying import hsi
from aoisched.paper.two_step import tga

__all__ = [
    "Layout",
    "aion",
    "best_chain",
    "cas",
    "cs",
    "gd",
    "harmonic_pair",
    "hga",
    "hs",
    "hsi",
    "load_bound",
    "stv",
    "tga",
]
