"""Variables that one word gives: materials, dimensions, loads and model uncertainties, with their sources.

docs/design-codes.md lists them. Every figure is the source's; what is chosen within it is said there.
"""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from designpoint.errors import InputError, suggestion

JCSS = "JCSS Probabilistic Model Code"
CALIBRATION = "Eurocode calibration study (CEN/TC 250/SC 10, 2021)"
LOAD_PERIOD = 50.0
"""The figures of a variable load describe its maximum over this many years."""

_THINNEST_CONCRETE, _LARGEST_FLOOR = 10.0, 1e6  # mm, m²
_RIVALS = ({"mean", "bias", "fractile"}, {"std", "cov"})


@dataclass(frozen=True)
class Preset:
    source: str
    distribution: str
    figures: Callable[..., dict[str, float]]
    """The law's keys, from those named in ``needs`` and ``options``."""
    needs: tuple[str, ...] = ()
    options: tuple[str, ...] = ()
    keys: Mapping[str, Any] = field(default_factory=dict)
    """The variable's other keys, such as ``unit`` and ``renewal``."""
    model_error: tuple[float, float] | None = None
    """Mean and cov of a lognormal factor on a load, the same at all times."""

    def parameters(self, given: Mapping[str, Any]) -> dict[str, Any]:
        """The law's keys, with the user's in place of those that say the same thing."""
        own = {key: given[key] for key in (*self.needs, *self.options) if key in given}
        for key, value in own.items():
            if isinstance(value, bool) or not isinstance(value, int | float | np.number) or not value > 0:
                raise InputError(f"{key} must be a positive number, not {value!r:.40}")
        figures = self.figures(**own)
        replaced = set().union(*(rivals for rivals in _RIVALS if rivals & given.keys()))
        if "mean" in figures:  # a fractile then only names the characteristic value
            replaced = replaced - {"mean"} | ({"fractile"} if "characteristic" in given else set())
        kept = {key: value for key, value in figures.items() if key not in replaced}
        return kept | {
            key: value for key, value in given.items() if key == "characteristic" or key not in own
        }


def _fixed(source: str, distribution: str, unit: str = "", **figures: float) -> Preset:
    return Preset(source, distribution, lambda: dict(figures), keys={"unit": unit})


def _scaled(source: str, bias: float, cov: float) -> Preset:
    return Preset(source, "normal", lambda characteristic: {"bias": bias, "cov": cov}, ("characteristic",))


def _steel(fy: float) -> Preset:
    if fy > 380:  # where the JCSS model ends
        return _fixed(CALIBRATION, "lognormal", "MPa", characteristic=fy, bias=1 / 0.83, cov=0.05)
    bias = math.exp(1.75 * 0.07) - 20 / fy
    return _fixed(JCSS, "lognormal", "MPa", characteristic=fy, bias=bias, cov=0.07)


def _concrete_dimension(characteristic: float) -> dict[str, float]:
    if characteristic < _THINNEST_CONCRETE:
        raise InputError(f"the preset is in mm, and no concrete member measures {characteristic:g} mm")
    return {"bias": 1 + min(0.003, 3 / characteristic), "std": min(4 + 0.006 * characteristic, 10)}


def _variable_load(qk: float, cov: float, renewal: float, model_error: tuple[float, float]) -> Preset:
    """``qk`` is the characteristic value over the mean of the 50-year maximum."""
    figures, timing = {"bias": 1 / qk, "cov": cov}, {"renewal": renewal, "period": LOAD_PERIOD}
    return Preset(
        CALIBRATION, "gumbel", lambda characteristic: figures, ("characteristic",), (), timing, model_error
    )


def _floor_load(
    patch: float, mean: float, between: float, within: float, renewal: float, crowd: float, interval: float
) -> Preset:
    """A tenancy's sustained load plus its greatest intermittent load, as Gumbel's law by two moments."""

    def figures(area: float, kappa: float = 2.0) -> dict[str, float]:
        if area > _LARGEST_FLOOR:
            raise InputError(
                f"area is in m², and {area:g} is implausible; if it is in mm², write {area / 1e6:g}"
            )
        variance = between**2 + within**2 * kappa * min(patch / area, 1) + (crowd * math.pi) ** 2 / 6
        tenancy = mean + crowd * (math.log(renewal / interval) + np.euler_gamma)
        growth = math.sqrt(6 * variance) / math.pi * math.log(LOAD_PERIOD / renewal)
        return {"mean": tenancy + growth, "std": math.sqrt(variance), "fractile": 0.98**LOAD_PERIOD}

    timing = {"unit": "kN/m²", "renewal": renewal, "period": LOAD_PERIOD}
    return Preset(JCSS, "gumbel", figures, ("area",), ("kappa",), timing)


_CLASSES = (
    *((12, 15), (16, 20), (20, 25), (25, 30), (28, 35), (30, 37), (32, 40), (35, 45), (40, 50), (45, 55)),
    *((50, 60), (55, 67), (60, 75), (70, 85), (80, 95), (90, 105)),
)
_USES = {  # A0 in m²; m, σV and σU in kN/m²; 1/λ in years; mp in kN/m²; 1/ν in years
    "office": (20, 0.5, 0.3, 0.6, 5, 0.2, 0.3),
    "lobby": (20, 0.2, 0.15, 0.3, 10, 0.4, 1.0),
    "residence": (20, 0.3, 0.15, 0.3, 7, 0.3, 1.0),
    "hotel-room": (20, 0.3, 0.05, 0.1, 10, 0.2, 0.1),
    "patient-room": (20, 0.4, 0.3, 0.6, 5, 0.2, 1.0),
    "classroom": (100, 0.6, 0.15, 0.4, 10, 0.5, 0.3),
    "retail": (100, 0.9, 0.6, 1.6, 1, 0.4, 1.0),
    "storage": (100, 3.5, 2.5, 6.9, 0.1, 0.0, 0.1),
}
_SELF_WEIGHTS = {  # gk over the mean, and cov
    **{"": (1, 0.10), "-steel": (1, 0.025), "-concrete": (0.98, 0.05)},
    **{"-timber": (0.95, 0.10), "-masonry": (1, 0.07), "-aluminium": (1, 0.04)},
}
_UNCERTAINTIES = {
    JCSS: {
        **{"frame-moment": (1, 0.1), "frame-axial": (1, 0.05), "frame-shear": (1, 0.1)},
        **{"plate-moment": (1, 0.2), "plate-force": (1, 0.1), "steel-shear": (1, 0.05)},
        **{"weld": (1.15, 0.15), "bolt": (1.25, 0.15), "concrete-shear": (1.4, 0.25)},
        "concrete-connection": (1, 0.1),
    },
    CALIBRATION: {
        **{"load-effect": (1, 0.1), "steel-bending": (1.15, 0.05), "concrete-compression": (0.97, 0.14)},
        **{"concrete-bending": (1.03, 0.07), "timber": (1, 0.1), "masonry": (1.16, 0.18)},
        **{"aluminium": (1.27, 0.15), "pile": (1, 0.2), "shallow-foundation": (1, 0.15)},
    },
}

PRESETS: dict[str, Preset] = {
    **{
        f"C{fck}/{cube}": _fixed(CALIBRATION, "lognormal", "MPa", characteristic=fck, fractile=0.05, cov=0.1)
        for fck, cube in _CLASSES
    },
    **{f"S{fy}": _steel(fy) for fy in (235, 275, 355, 420, 460)},
    **{
        f"B{fy}": _fixed(JCSS, "normal", "MPa", characteristic=fy, bias=1 + 60 / fy, std=30)
        for fy in (400, 450, 500, 550, 600)
    },
    "concrete-dimension": Preset(
        JCSS, "normal", _concrete_dimension, ("characteristic",), (), {"unit": "mm"}
    ),
    "plate-thickness": _scaled(JCSS, 1.01, 0.02),
    "section-area": _scaled(JCSS, 1, 0.032),
    "section-modulus": _scaled(JCSS, 1, 0.04),
    "bar-area": _scaled(JCSS, 1, 0.02),
    "imperfection": Preset(JCSS, "normal", lambda length: {"mean": 0, "std": length / 1000}, ("length",)),
    "out-of-plumb": _fixed(JCSS, "normal", "rad", mean=0, std=0.0015),
    **{f"self-weight{of}": _scaled(CALIBRATION, 1 / gk, cov) for of, (gk, cov) in _SELF_WEIGHTS.items()},
    "imposed": _variable_load(1.35, 0.26, 5, (1.0, 0.10)),
    "wind": _variable_load(1.0838, 0.14, 1, (0.97, 0.26)),
    "snow": _variable_load(0.8207, 0.20, 1, (0.81, 0.26)),
    **{use: _floor_load(*row) for use, row in _USES.items()},
    **{
        f"model-{name}": _fixed(source, "lognormal", characteristic=1, bias=mean, cov=cov)
        for source, rows in _UNCERTAINTIES.items()
        for name, (mean, cov) in rows.items()
    },
}


def _folded(name: str) -> str:
    """A grade's suffix, as in S355J2H or B500B, says nothing of its strength."""
    return re.sub(r"^([sb]\d{3})[a-z][a-z\d+]*$", r"\1", re.sub(r"[\s_-]", "", name.casefold()))


_BY_SPELLING = {_folded(name): name for name in PRESETS} | {"permanent": "self-weight"}


def find_preset(name: str, given: Mapping[str, Any]) -> Preset:
    """A floor's use takes the JCSS model if it has an ``area``, and else is the Eurocodes' imposed load."""
    if (known := _BY_SPELLING.get(_folded(name))) is None:
        raise InputError(f"unknown preset '{name:.40}'; {suggestion(name, PRESETS)}")
    if known in _USES and "area" not in given:
        if "characteristic" not in given:
            raise InputError(f"the preset {known} needs the loaded area in m², or a characteristic value")
        if known == "storage":
            raise InputError("the preset storage needs the loaded area in m²")
        known = "imposed"
    if missing := [key for key in PRESETS[known].needs if key not in given]:
        raise InputError(f"the preset {known} needs the key '{missing[0]}'")
    return PRESETS[known]
