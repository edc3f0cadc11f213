"""A single-bay frame with fixed feet, as plastic theory sees it."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from designpoint.formulas.values import Values

COLUMN_SECTIONS = ("foot_left", "head_left", "foot_right", "head_right")
BEAM_SECTIONS = ("beam_left", "beam_mid", "beam_right")


def sections(storeys: int) -> tuple[str, ...]:
    """List the sections of a frame at which a plastic hinge can form.

    Parameters
    ----------
    storeys : int
        The number of storeys. Storey 1 stands on the ground.

    Returns
    -------
    tuple of str
        Seven names for each storey: the foot and the head of each column, and the ends and the middle of the
        beam.

    Examples
    --------
    >>> from designpoint.formulas.frames import sections
    >>> sections(1)[:2], sections(1)[-2:]
    (('foot_left_1', 'head_left_1'), ('beam_mid_1', 'beam_right_1'))
    """
    places = (*COLUMN_SECTIONS, *BEAM_SECTIONS)
    return tuple(f"{place}_{storey}" for storey in range(1, storeys + 1) for place in places)


def is_in_beam(section: str) -> bool:
    return section.startswith(BEAM_SECTIONS)


@dataclass(frozen=True)
class Frame:
    """A single-bay frame with fixed feet, for rigid–plastic analysis.

    Use any consistent units, such as m, kN and kN·m. Any number may be an array. Each sequence runs from the
    lowest storey up.

    Parameters
    ----------
    span : float
        The span of the beams.
    heights : sequence of float
        The height of each storey.
    vertical : sequence of float
        The downward load at the middle of each beam.
    horizontal : sequence of float
        The load toward the right at each floor.
    moments : dict
        The plastic moment at each of the `sections`.

    Examples
    --------
    >>> from designpoint.formulas.frames import Frame
    >>> frame = Frame.uniform(4, 4, column_moment=100, beam_moment=100, vertical=[70], horizontal=[30])
    >>> frame.storeys, frame.moments["beam_mid_1"]
    (1, 100)
    """

    span: Values
    heights: Sequence[Values]
    vertical: Sequence[Values]
    horizontal: Sequence[Values]
    moments: Mapping[str, Values]

    @classmethod
    def uniform(
        cls,
        span: Values,
        height: Values,
        column_moment: Values,
        beam_moment: Values,
        vertical: Sequence[Values],
        horizontal: Sequence[Values],
    ) -> Frame:
        """Build a frame with equal storeys, one section for the columns and one for the beams.

        Parameters
        ----------
        span, height : float
            The span, and the height of each storey.
        column_moment, beam_moment : float
            The plastic moments.
        vertical, horizontal : sequence of float
            The loads, with one entry for each storey.

        Returns
        -------
        Frame
            The frame.
        """
        storeys = len(vertical)
        moments = {name: beam_moment if is_in_beam(name) else column_moment for name in sections(storeys)}
        return cls(span, [height] * storeys, vertical, horizontal, moments)

    @property
    def storeys(self) -> int:
        """The number of storeys."""
        return len(self.heights)
