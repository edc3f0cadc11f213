"""The options of each published method. Distances are in standard deviations."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True)
class AkMcsOptions:
    """The options of the method ``ak-mcs`` (Echard, Gayton and Lemaire, 2011).

    Attributes
    ----------
    plan_runs : int
        The number of runs in the initial design. They are taken from the Monte Carlo population.
    population : int
        The initial size of the Monte Carlo population.
    max_population : int
        The largest size to which the population may grow. It is also limited to 50 million values in total.
    target_cov : float
        The population grows until the coefficient of variation of Pf is at most this value.
    max_calls : int, optional
        The largest number of model runs, which is 500 by default.
    seed : int
        The seed of the random numbers.
    """

    plan_runs: int = 12
    population: int = 250_000
    max_population: int = 10_000_000
    target_cov: float = 0.05
    max_calls: int | None = None
    seed: int = 0


@dataclass(frozen=True)
class BucherBourgundOptions:
    """The options of the method ``bucher-bourgund`` (Bucher and Bourgund, 1990).

    Attributes
    ----------
    axial_distance : float
        The distance from the centre to each axial point, in standard deviations of that variable.
    target_cov : float, optional
        The target coefficient of variation of Pf, which is sampled on the second surface.
    max_calls : int, optional
        The largest number of model runs. The method needs 4n + 3 runs for n variables.
    seed : int
        The seed of the random numbers.
    """

    axial_distance: float = 3.0
    target_cov: float | None = None
    max_calls: int | None = None
    seed: int = 0


@dataclass(frozen=True)
class QuadraticSurfaceOptions:
    """The options of the method ``quadratic-surface``, the classical response surface.

    Attributes
    ----------
    spread : float
        The length of one coded unit of the central composite design, in standard deviations.
    axial_distance : float, optional
        The distance from the centre of the plan to its axial points, in coded units.
    refine : bool
        Whether the plan moves to the design point. If it is false, only the first plan is run.
    tolerance : float
        The method has converged when β changes by at most this value between two plans, and the design point
        lies within ``spread`` of the centre of the plan.
    max_plans : int
        The largest number of plans.
    max_calls : int, optional
        The largest number of model runs.
    seed : int
        The seed of the random numbers. The method itself uses none.
    """

    spread: float = 1.0
    axial_distance: float | None = None
    refine: bool = True
    tolerance: float = 0.01
    max_plans: int = 10
    max_calls: int | None = None
    seed: int = 0


type PublishedOptions = AkMcsOptions | BucherBourgundOptions | QuadraticSurfaceOptions

PUBLISHED_OPTIONS: dict[str, type[PublishedOptions]] = {
    "ak-mcs": AkMcsOptions,
    "bucher-bourgund": BucherBourgundOptions,
    "quadratic-surface": QuadraticSurfaceOptions,
}
