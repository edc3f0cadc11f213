"""The search for one design point.

The cheap iteration comes first, and more robust methods only if it fails.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

from designpoint.arrays import Floats
from designpoint.errors import InputError, suggestion
from designpoint.reliability import options
from designpoint.reliability.normal import FARTHEST
from designpoint.reliability.search.descent import descend
from designpoint.reliability.search.differences import Differences, bends, tangent_basis
from designpoint.reliability.search.margin import Margin, Point, length
from designpoint.reliability.search.optimisers import cobyla, slsqp
from designpoint.reliability.search.probes import Shape, probe_shape
from designpoint.reliability.search.rays import COARSE_RADII, crossings, fan, pull_back

ALGORITHMS = ("hl-rf", "slsqp", "cobyla")
_REAL_GAIN = 1e-4
"""A point must be nearer by this much to replace another."""


@dataclass(frozen=True)
class Solver:
    margin: Margin
    scheme: Differences
    tolerance: float = 1e-3
    algorithm: str = "hl-rf"

    @classmethod
    def checked(
        cls, margin: Margin, noise: float, tolerance: float = 1e-3, algorithm: str = "hl-rf"
    ) -> Solver:
        if algorithm not in ALGORITHMS:
            raise InputError(f"unknown algorithm '{algorithm}'; {suggestion(str(algorithm), ALGORITHMS)}")
        if options.fraction("tolerance", tolerance) == 0:
            raise InputError("tolerance must be positive")
        return cls(margin, Differences.for_noise(options.fraction("noise", noise)), tolerance, algorithm)

    def descend(self, start: Floats, scheme: Differences | None = None) -> Point | Floats:
        end = descend(self.margin, start, scheme or self.scheme, self.tolerance)
        if isinstance(end, Point) and end.step > self.scheme.step:
            # A wide step across a kink can give a steep slope, and so indicate a surface that does not exist.
            behind = end.u + end.step / 2 * end.direction
            return end if self.margin.is_beyond(self.margin.at(behind)) else end.u
        return end

    def locate(self, start: Floats) -> Point | None:
        """Find a point where the distance is stationary. Return None if every method fails."""
        if self.algorithm == "cobyla":
            found = cobyla(self.margin, start, self.scheme)
            # One gradient tells whether the surface has a tangent plane there, as SORM needs.
            smooth = None if found is None else self.descend(found.u)
            return replace(smooth, algorithm="cobyla") if isinstance(smooth, Point) else found
        if self.algorithm == "slsqp":
            start = slsqp(self.margin, start, self.scheme)
        end = self.descend(start)
        return replace(end, algorithm=self.algorithm) if isinstance(end, Point) else self._recover(end)

    def settle(self, point: Point) -> tuple[Shape, bool]:
        """Probe around the point, and move as long as there is a nearer one. Also return whether it moved."""
        shape, moved = probe_shape(self.margin, point), False
        for _ in range(5):
            start = self._seen_nearer(shape.point)
            if start is None:
                start = shape.nearer_start()
            nearer = None if start is None else self.improve(shape.point, start)
            if nearer is None:
                break
            shape, moved = probe_shape(self.margin, nearer), True
        return shape, moved

    def leave_saddle(self, point: Point) -> Point:
        """The quick form of ``settle``, for a point that need not be the nearest of all."""
        start = probe_shape(self.margin, point).nearer_start()
        end = None if start is None else self.descend(start)
        return end if isinstance(end, Point) and end.distance < point.distance else point

    def improve(self, point: Point, start: Floats) -> Point | None:
        """Search for a nearer point from this start.

        Coarse steps detect effects that rounding hides from fine ones.
        """
        for scheme in (self.scheme, *self.scheme.coarser()[-2:]):
            end = self.descend(start, scheme)
            if isinstance(end, Point) and end.distance < point.distance - max(_REAL_GAIN, 10 * scheme.blur):
                return end
        seen = self._seen_nearer(point)
        return None if seen is None else cobyla(self.margin, seen, self.scheme)

    def _seen_nearer(self, point: Point) -> Floats | None:
        seen = self.margin.nearest_beyond
        if seen is None or length(seen) > point.distance - max(0.02, point.step):
            return None
        return pull_back(self.margin, seen)

    def _is_corner(self, point: Point) -> bool:
        """Whether the slope turns sharply within one difference step."""
        centre, tangents = self.margin.at(point.u), tangent_basis(point.direction)
        turns = point.step * bends(self.margin, point.u, centre, tangents, point.step)
        return not (abs(turns) < 0.15 * (point.slope or 0)).all()

    def _recover(self, stalled: Floats) -> Point | None:
        """Recover from a zero gradient, noise, a kink or a jump, by a restart, wider steps
        and then COBYLA.
        """
        margin = self.margin
        if margin.nearest_beyond is None:
            crossings(margin, fan(margin.dimension, 0), COARSE_RADII, first_only=True)
        start, schemes = stalled, self.scheme.coarser()
        if margin.nearest_beyond is not None:
            start, schemes = pull_back(margin, margin.nearest_beyond), [self.scheme, *schemes]
        elif length(stalled) > FARTHEST:
            return None  # the search moved steadily outward, and g never changed sign
        blurred = None
        for scheme in schemes:
            end = self.descend(start, scheme)
            if isinstance(end, Point):
                if scheme.step <= max(self.scheme.step, 0.01) or not self._is_corner(end):
                    return end
                blurred = end
                break
            if margin.nearest_beyond is not None:
                start = margin.nearest_beyond
        # A wide step overcomes noise, but it also rounds off a true corner.
        sharp = cobyla(margin, start if blurred is None else blurred.u, self.scheme)
        if blurred is None or (sharp is not None and sharp.distance < blurred.distance - 0.005):
            return sharp
        return blurred
