"""The benchmark problems: the shipped study files, for us and for OpenTURNS, and harder ones of our own."""

from __future__ import annotations

import csv
import math
import tomllib
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy import integrate, stats
from scipy.special import log_ndtr, ndtr, ndtri

from designpoint.analysis.session import Session
from designpoint.analysis.task import Task
from designpoint.reliability import LimitState
from designpoint.resources import shipped
from designpoint.study.loading import load_study

SINGLE_DESIGN_POINT = (
    "frame-lognormal",
    "shaft",
    "parabola",
    "narrow-quartic",
    "exponential-sum-20",
    "linear-rare-10",
    "oscillator",
    "beam-deflection",
    "correlated-lognormal",
    "mean-has-failed",
    "unused-variables",
)


class Case(NamedTuple):
    g: LimitState
    dimension: int
    pf: float


def table(name: str) -> dict[str, dict[str, str]]:
    with shipped("data", "benchmarks", f"{name}.csv").open(encoding="utf-8") as file:
        return {row["problem"]: row for row in csv.DictReader(file)}


def from_file(name: str) -> Case:
    problem = Task.of(load_study(shipped("data", "benchmarks", f"{name}.toml")), "g", Session()).split
    return Case(problem.limit_state(), problem.joint.dimension, float(table("expected")[name]["pf"]))


def openturns_event(name: str) -> Any:
    """The same file, read without any of our code."""
    import openturns as ot

    study = tomllib.loads(shipped("data", "benchmarks", f"{name}.toml").read_text(encoding="utf-8"))
    variables, names = study["variables"], list(study["variables"])
    distributions = {
        "normal": lambda v: ot.Normal(v["mean"], v["std"]),
        "lognormal": lambda v: ot.LogNormalMuSigma(v["mean"], v["std"]).getDistribution(),
        "gumbel": lambda v: ot.GumbelMuSigma(v["mean"], v["std"]).getDistribution(),
        "uniform": lambda v: ot.Uniform(v["lower"], v["upper"]),
        "exponential": lambda v: ot.Exponential(1 / v["mean"]),
    }
    parts = [[distributions[variable["distribution"]](variable) for variable in variables.values()]]
    if "correlation" in study:  # only between lognormal variables, where Nataf's model has a closed form
        matrix = ot.CorrelationMatrix(len(names))
        for entry in study["correlation"]:
            a, b = (variables[name]["std"] / variables[name]["mean"] for name in entry["between"])
            r = math.log1p(entry["rho"] * a * b) / math.sqrt(math.log1p(a * a) * math.log1p(b * b))
            matrix[tuple(map(names.index, entry["between"]))] = r
        parts.append(ot.NormalCopula(matrix))
    g = ot.SymbolicFunction(names, [study["limit_states"]["g"].replace("**", "^").replace("pi", "pi_")])
    vector = ot.CompositeRandomVector(g, ot.RandomVector(ot.JointDistribution(*parts)))
    return ot.ThresholdEvent(vector, ot.LessOrEqual(), 0.0)


def openturns_indices(name: str) -> dict[str, float | None]:
    """OpenTURNS's FORM and SORM indices, with exact derivatives, under the keys of our SORM's details."""
    import openturns as ot

    event = openturns_event(name)
    solver = ot.AbdoRackwitz()
    solver.setStartingPoint(event.getAntecedent().getDistribution().getMean())
    algorithm = ot.SORM(solver, event)
    algorithm.run()
    result = algorithm.getResult()
    sign = -1 if result.getIsStandardPointOriginInFailureSpace() else 1
    indices = {"beta_form": sign * result.getHasoferReliabilityIndex()}
    for formula in ("Breitung", "Hohenbichler", "Tvedt"):
        try:
            index = float(-ndtri(getattr(result, f"getEventProbability{formula}")()))
        except (RuntimeError, TypeError):  # the formula does not apply
            index = None
        indices[f"beta_{formula.lower()}"] = index
    return indices


def _mean_over_normal(function: Callable[[float], float]) -> float:
    return integrate.quad(
        lambda t: stats.norm.pdf(t) * function(t), -12, 12, epsabs=0, points=[0], limit=200
    )[0]


def _along(u: np.ndarray) -> np.ndarray:
    """A standard normal variable that draws equally on every column."""
    return u.sum(axis=1) / math.sqrt(u.shape[1])


def _squares(u: np.ndarray) -> np.ndarray:
    return (u**2).sum(axis=1)


def _either(first: float, second: float) -> float:
    return first + second - first * second


def hard_cases() -> dict[str, Case]:
    """Problems with an exact answer, each aimed at a weakness of some method."""
    sphere, total = stats.chi2.isf(1e-7, 100), stats.gamma.isf(1e-8, 100)
    signs = (-1.0) ** np.arange(10)
    return {
        "plane, 100 variables": Case(lambda u: 6 - _along(u), 100, ndtr(-6)),
        "outside a sphere, 100 variables": Case(lambda u: sphere - _squares(u), 100, 1e-7),
        "inside a sphere, 20 variables": Case(lambda u: _squares(u) - 2, 20, stats.chi2.cdf(2, 20)),
        "sum of 100 exponentials": Case(lambda u: total + log_ndtr(-u).sum(axis=1), 100, 1e-8),
        "sum of 10 uniforms, near its bound": Case(
            lambda u: 9.5 - ndtr(u).sum(axis=1), 10, 0.5**10 / math.factorial(10)
        ),
        "sum of 10 Lévy variables": Case(
            lambda u: 1e14 - (ndtri(0.5 + ndtr(-u) / 2) ** -2).sum(axis=1), 10, stats.levy.sf(1e12)
        ),
        "convex, 100 variables": Case(
            lambda u: 0.1 * _squares(u[:, 1:]) - 4.5 - u[:, 0],
            100,
            _mean_over_normal(lambda t: stats.chi2.cdf((4.5 + t) / 0.1, 99)),
        ),
        "four design points": Case(
            lambda u: 12.5 - abs(u[:, 0] * u[:, 1]), 2, _mean_over_normal(lambda t: 2 * ndtr(-12.5 / abs(t)))
        ),
        "50 in series": Case(lambda u: 5.5 - u.max(axis=1), 50, -math.expm1(50 * log_ndtr(5.5))),
        "10 in parallel": Case(lambda u: 1.1 - u.min(axis=1), 10, ndtr(-1.1) ** 10),
        "series in unlike units, 100 variables": Case(
            lambda u: np.minimum(6 - _along(u[:, :50]), 1000 * (5.7 + _along(u[:, 50:]))),
            100,
            _either(ndtr(-6), ndtr(-5.7)),
        ),
        "a parallel group hidden in a series": Case(
            lambda u: np.minimum(6 - u[:, 0], 1000 * (1.1 - (signs * u[:, 1:]).min(axis=1))),
            11,
            _either(ndtr(-6), ndtr(-1.1) ** 10),
        ),
        "pass or fail only, 20 variables": Case(lambda u: np.where(_along(u) > 5, -1.0, 1.0), 20, ndtr(-5)),
        "staircase": Case(lambda u: np.floor(5.5 - _along(u)), 4, ndtr(-4.5)),
        "noisy plane": Case(
            lambda u: 5 - _along(u) + 0.02 * np.sin(1e5 * u[:, 0]),
            4,
            ndtr(-5 - 0.02 * np.sin(np.arange(64) * np.pi / 32)).mean(),
        ),
        "thin band": Case(lambda u: abs(u[:, 0] - 4.5) - 0.02, 3, ndtr(-4.48) - ndtr(-4.52)),
        "small island behind a false minimum": Case(
            lambda u: np.minimum(3 + _squares(u), _squares(u - 1.5) - 0.09), 6, stats.ncx2.cdf(0.09, 6, 13.5)
        ),
        "β = 12": Case(lambda u: 12 - _along(u), 2, ndtr(-12)),
    }
