"""Every collapse mechanism of a frame, by virtual work (rigid–plastic, first order).

A motion rotates each storey's columns and each half-beam by one unit or not at all. Each joint then rotates
with one of its members, and hinges form in the others. By the kinematic theorem, the frame stands if the
internal work exceeds the external work in every mechanism.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cache, reduce
from itertools import product

import numpy as np

from designpoint.errors import InputError
from designpoint.formulas.frames.frame import Frame
from designpoint.formulas.values import Values

type Hinges = Mapping[str, int]
"""The size of the rotation at each hinge."""

# Which storeys sway and which beams fold. Any other choice combines two of these that share no joint.
_FAMILIES: dict[int, dict[str, tuple[tuple[int, ...], tuple[int, ...]]]] = {
    1: {"beam": ((0,), (1,)), "sway": ((1,), (0,)), "combined": ((1,), (1,))},
    2: {
        "beam1": ((0, 0), (1, 0)),
        "beam2": ((0, 0), (0, 1)),
        "sway1": ((1, 0), (0, 0)),
        "sway2": ((0, 1), (0, 0)),
        "sway12": ((1, 1), (0, 0)),
        "sway1_beam1": ((1, 0), (1, 0)),
        "sway2_beam1": ((0, 1), (1, 0)),
        "sway2_beam2": ((0, 1), (0, 1)),
        "sway2_beam12": ((0, 1), (1, 1)),
        "sway12_beam1": ((1, 1), (1, 0)),
        "sway12_beam2": ((1, 1), (0, 1)),
        "sway12_beam12": ((1, 1), (1, 1)),
    },
}


@dataclass(frozen=True)
class Motion:
    sways: tuple[int, ...]
    """Rotation of each storey's columns; 1 is toward the right."""
    folds: tuple[int, ...]
    """Rotation of each beam's halves; 1 is downward."""

    def load_effect(self, frame: Frame) -> Values:
        """External work."""
        work: Values = 0.0
        drift: Values = 0.0
        for storey, (sway, fold) in enumerate(zip(self.sways, self.folds, strict=True)):
            drift = drift + sway * frame.heights[storey]
            work = work + frame.horizontal[storey] * drift + frame.vertical[storey] * fold * frame.span / 2
        return work

    def hinge_choices(self) -> Iterator[list[Hinges]]:
        """For the feet, each mid-span and each joint, the sets of hinges that allow the motion."""
        yield [_turning({"foot_left_1": self.sways[0], "foot_right_1": self.sways[0]})]
        for storey, (sway, fold) in enumerate(zip(self.sways, self.folds, strict=True), start=1):
            yield [_turning({f"beam_mid_{storey}": 2 * fold})]
            for side, half_beam in (("left", fold), ("right", -fold)):
                members = {f"head_{side}_{storey}": sway, f"beam_{side}_{storey}": half_beam}
                if storey < len(self.sways):
                    members[f"foot_{side}_{storey + 1}"] = self.sways[storey]
                yield [
                    _turning({name: turn - joint for name, turn in members.items()})
                    for joint in sorted(set(members.values()))
                ]

    def least_resistance(self, frame: Frame) -> Values:
        """The internal work, with the hinges at each joint placed where they absorb the least work."""
        cheapest = (
            reduce(np.minimum, (_work(hinges, frame) for hinges in choice)) for choice in self.hinge_choices()
        )
        return sum(cheapest, 0.0)


@dataclass(frozen=True)
class Mechanism:
    """A collapse mechanism with fixed hinges, whose margin is linear in the moments and the loads.

    Attributes
    ----------
    family : str
        The kind of mechanism, such as ``"beam"``, ``"sway"`` or ``"combined"``.
    motion : Motion
        The rotation of each storey's columns (``sways``) and of each beam's halves (``folds``).
    hinges : dict
        The size of the rotation at each hinge.

    Examples
    --------
    The beam mechanism has the internal work 4 Mp and the external work V L / 2.

    >>> from designpoint.formulas.frames import mechanisms
    >>> from designpoint.formulas.frames import Frame
    >>> frame = Frame.uniform(4, 4, column_moment=100, beam_moment=100, vertical=[70], horizontal=[30])
    >>> beam = mechanisms(1)[0]
    >>> beam.family, beam.resistance(frame), beam.load_effect(frame)
    ('beam', 400.0, 140.0)
    """

    family: str
    motion: Motion
    hinges: Hinges

    def resistance(self, frame: Frame) -> Values:
        """Compute the internal work for a unit rotation.

        Parameters
        ----------
        frame : Frame
            The frame with its loads.

        Returns
        -------
        float or ndarray
            The sum of each plastic moment times its rotation.
        """
        return _work(self.hinges, frame)

    def load_effect(self, frame: Frame) -> Values:
        """Compute the external work for a unit rotation.

        Parameters
        ----------
        frame : Frame
            The frame with its loads.

        Returns
        -------
        float or ndarray
            The sum of each load times its displacement.
        """
        return self.motion.load_effect(frame)

    def margin(self, frame: Frame) -> Values:
        """Compute the safety margin.

        Parameters
        ----------
        frame : Frame
            The frame with its loads.

        Returns
        -------
        float or ndarray
            The internal work minus the external work.
        """
        return self.resistance(frame) - self.load_effect(frame)


@cache
def motions(storeys: int) -> Mapping[str, tuple[Motion, ...]]:
    """Each family's motions, in every direction. The first goes to the right and down."""
    if storeys not in _FAMILIES:
        raise InputError(f"a frame has 1 or 2 storeys, not {storeys}")
    return {
        family: tuple(Motion(*pair) for pair in product(_directions(sways), _directions(folds)))
        for family, (sways, folds) in _FAMILIES[storeys].items()
    }


def mechanisms(storeys: int) -> list[Mechanism]:
    """List every mechanism of a frame. They are the components of the frame as a series system.

    Parameters
    ----------
    storeys : {1, 2}
        The number of storeys.

    Returns
    -------
    list of Mechanism
        Every motion, in both directions, with every placement of its hinges.

    Raises
    ------
    InputError
        If the number of storeys is not 1 or 2.

    Examples
    --------
    >>> from designpoint.formulas.frames import mechanisms
    >>> sorted({mechanism.family for mechanism in mechanisms(1)})
    ['beam', 'combined', 'sway']
    """
    return [
        Mechanism(family, motion, _merged(placing))
        for family, members in motions(storeys).items()
        for motion in members
        for placing in product(*motion.hinge_choices())
    ]


def margins(frame: Frame) -> dict[str, Values]:
    """Compute the smallest safety margin in each family of mechanisms.

    Parameters
    ----------
    frame : Frame
        The frame with its loads.

    Returns
    -------
    dict
        For each family, the internal work minus the external work. The frame collapses if any is negative.

    Raises
    ------
    InputError
        If the frame does not have 1 or 2 storeys.

    Examples
    --------
    The margins are 4 Mp − V L / 2, 4 Mp − H h and 6 Mp − H h − V L / 2.

    >>> from designpoint.formulas.frames import margins
    >>> from designpoint.formulas.frames import Frame
    >>> frame = Frame.uniform(4, 4, column_moment=100, beam_moment=100, vertical=[70], horizontal=[30])
    >>> {family: float(margin) for family, margin in margins(frame).items()}
    {'beam': 260.0, 'sway': 280.0, 'combined': 340.0}
    """
    return {
        family: reduce(np.minimum, (m.least_resistance(frame) - m.load_effect(frame) for m in members))
        for family, members in motions(frame.storeys).items()
    }


def _directions(moving: tuple[int, ...]) -> list[tuple[int, ...]]:
    return list(product(*((1, -1) if moves else (0,) for moves in moving)))


def _turning(rotations: Mapping[str, int]) -> Hinges:
    return {name: abs(turn) for name, turn in rotations.items() if turn}


def _merged(parts: Iterable[Hinges]) -> Hinges:
    return {name: turn for hinges in parts for name, turn in hinges.items()}


def _work(hinges: Hinges, frame: Frame) -> Values:
    return sum((turn * frame.moments[name] for name, turn in hinges.items()), 0.0)
