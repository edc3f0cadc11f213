"""The options of the adaptive methods. Every result records the values that were used.

Distances are in standard normal space, so their unit is one standard deviation. A value of None leaves the
choice to the method.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from designpoint.coupling.scores import LearningFunction

TRANSFORMS = ("log", "box-cox")

type StoppingRule = Callable[[Sequence[Mapping[str, Any]]], bool]


@dataclass(frozen=True)
class ActiveOptions:
    """The options of active learning, which is the method ``active``.

    Attributes
    ----------
    surrogate : str or regressor, optional
        The name of a surrogate, or a scikit-learn regressor. Active learning uses Kriging by default. The
        response-surface method uses a quadratic polynomial.
    plan : str, DataFrame or callable, optional
        The initial design of experiments. It is a name, a table in physical units, or a function that takes
        the number of variables and returns coded points. Only the response-surface method reads a name.
    spread : float
        The length of one coded unit of the plan, in standard deviations.
    tolerance : float, optional
        For active learning, the largest allowed relative distance from Pf to each end of its confidence
        interval (0.1 by default). For the response-surface method, the allowed error in β (0.01 by default).
    batch : int, optional
        The number of runs in each round. By default it is 4, or 2 if the model returns gradients, and it
        grows in a long study.
    max_calls : int, optional
        The largest number of model runs. By default, active learning may use four times the runs of its
        initial design, plus at least 200.
    learning : callable, optional
        A learning function ``learning(mean, std)`` that returns one score for each candidate point. The model
        is run at the points with the highest scores.
    stopping : callable, optional
        A stopping criterion ``stopping(history)`` that returns True to stop. It replaces the method's own
        criterion.
    seed : int
        The seed of the random numbers.
    rough_tolerance : float
        Exploration may begin when the confidence interval of Pf is within this relative tolerance.
    smooth_error : float
        A model counts as smooth while its leave-one-out error is below this fraction of the standard
        deviation of its output. A smooth model needs fewer validation runs.
    max_inflation : float
        If new runs fall outside the confidence band of the surrogate, the band is widened by up to this
        factor.
    validation_widening : float
        Validation runs at the limit state are chosen with a confidence band that is this many times wider.
        With seven or more variables, an exploration point is investigated only if it lies outside a band that
        is widened by half this factor. That condition is dropped once a new failure mode has been found.
    exploration_margin : float
        Exploration looks for other failure modes up to the distance β plus this margin.
    max_corner_points : int
        The largest number of exploration points at the far corners of standard normal space, in one search.
    min_corner_gain : float
        A further corner point is run only if it would detect at least this fraction of all possible linear
        failure modes. The fraction is doubled when the search is repeated.
    max_gap_points : int
        The largest number of exploration points in the gaps between the runs. With three to six variables, a
        quarter of this number is used. With more variables, none is used.
    widest_gap : float
        A gap gets an exploration point if its centre is farther than this distance from every run.
    transform : str, optional
        With ``"log"`` or ``"box-cox"``, the surrogate is fitted to the transformed output.
    """

    surrogate: Any = None
    plan: Any = None
    spread: float = 1.0
    tolerance: float | None = None
    batch: int | None = None
    max_calls: int | None = None
    learning: LearningFunction | None = None
    stopping: StoppingRule | None = None
    seed: int = 0
    rough_tolerance: float = 0.5
    smooth_error: float = 0.02
    max_inflation: float = 3.0
    validation_widening: float = 4.0
    exploration_margin: float = 0.4
    max_corner_points: int = 24
    min_corner_gain: float = 0.0015
    max_gap_points: int = 16
    widest_gap: float = 1.3
    transform: str | None = None

    @property
    def pf_tolerance(self) -> float:
        """The relative tolerance on Pf that active learning uses."""
        return self.tolerance or 0.1

    @property
    def has_own_plan(self) -> bool:
        return not isinstance(self.plan, str | None)


@dataclass(frozen=True)
class SurfaceOptions(ActiveOptions):
    """The options of the method ``response-surface``.

    The method ends with active learning, so it also has all the options of `ActiveOptions`.

    Attributes
    ----------
    plan_runs : int, optional
        The number of runs in the initial design, for a plan whose size is free, such as a Latin hypercube.
    refine : bool
        Whether further plans are run near the design point. If it is false, only the initial design is run.
    max_plans : int
        The largest number of local plans. If the design point has not converged by then, active learning
        takes over.
    longest_move : float
        The largest distance by which the centre of the plan moves in one step.
    first_radius : float
        The radius of the first local plan around the design point.
    least_radius : float
        The smallest radius to which a local plan may shrink.
    point_tolerance : float
        The design point has converged when it moves by less than this distance between two plans.
    axial_distance : float, optional
        The distance from the centre of the plan to its axial points, in coded units.
    centre_points : int, optional
        The number of centre points in the initial design. The centre is run once, and counts this many times
        in a least-squares fit.
    """

    plan_runs: int | None = None
    refine: bool = True
    max_plans: int = 15
    longest_move: float = 4.0
    first_radius: float = 1.0
    least_radius: float = 0.125
    point_tolerance: float = 0.15
    axial_distance: float | None = None
    centre_points: int | None = None

    @property
    def beta_tolerance(self) -> float:
        return self.tolerance or 0.01


@dataclass(frozen=True)
class TargetedOptions:
    """The options of a surrogate that is validated in the regions on which a result depends.

    Such a surrogate is used for time-dependent problems, observations, load combinations, sweeps, fragility
    curves, optimisation and calibration.

    Attributes
    ----------
    surrogate : str or regressor
        The name of a surrogate, or a scikit-learn regressor. Calibration uses a spline.
    plan_runs : int, optional
        The number of runs in the initial design.
    tolerance : float
        The allowed error of the surrogate at a validation run, in units of β.
    max_calls : int, optional
        The largest number of model runs.
    seed : int
        The seed of the random numbers.
    spacing : float
        A point that is within this distance of an earlier run needs no validation run of its own. The default
        is 0.4 for time-dependent problems and optimisation, and 0.1 otherwise. After a point has passed
        validation, its distance from the runs is accepted too (up to 0.5, except in a sampled region).
    sample_runs : int
        The number of validation runs per round in a region that is sampled, such as the surroundings of a
        design point.
    sample_tolerance : float
        The root-mean-square error in β that calibration allows in a sampled region. The error of an observed
        output may be half this fraction of its standard deviation.
    max_misses : int
        The method stops with the status ``not-settled`` after this many failed validations. The default is 40
        in calibration, 30 for observations or pulse loads without a ``[time]`` table, and 15 otherwise.
    max_rounds : int
        The method stops with the status ``not-settled`` after this many rounds in total.
    transform : str, optional
        With ``"log"`` or ``"box-cox"``, the surrogate is fitted to the transformed output.
    """

    surrogate: Any = "kriging"
    plan_runs: int | None = None
    tolerance: float = 0.02
    max_calls: int | None = None
    seed: int = 0
    spacing: float = 0.4
    sample_runs: int = 4
    sample_tolerance: float = 0.1
    max_misses: int = 15
    max_rounds: int = 60
    transform: str | None = None
