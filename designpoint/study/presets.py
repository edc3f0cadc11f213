"""The presets of materials, dimensions, loads and model uncertainties, with their sources.
The values of the JCSS code are as transcribed in the GitHub repository ``JCSS-PMC/PMC``. Those of the
calibration study are as programmed in ``jochenkohler/JCSS_CodeCal_2_0``. Where a source gives a range for the
length of a tenancy, the shortest is taken.
"""

from __future__ import annotations

import difflib
import math
import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from designpoint.errors import InputError, suggestion
from designpoint.parsing.keys import Key
from designpoint.probability.extremes import stated_pulses
from designpoint.probability.floor_load import FloorLoad
from designpoint.study.preset import LOAD_PERIOD, Preset, Timing

JCSS = "JCSS Probabilistic Model Code"
CALIBRATION = "Eurocode calibration study (CEN/TC 250/SC 10, 2021)"

KEYS = {
    "thickness": Key(
        "number",
        "The thickness of a steel part in mm, which sets its characteristic yield strength by table 3.1 of "
        "EN 1993-1-1:2005. Above 80 mm, give `characteristic` instead.",
        "40",
    ),
    "length": Key("number", "The length of the member. The preset `imperfection` requires it."),
    "area": Key(
        "number",
        "The loaded area of a floor, in m². A floor with a `characteristic` value and no area takes the "
        "preset `imposed`, except for `storage`.",
    ),
    "kappa": Key(
        "number", "The peak factor κ of the influence surface of a floor. A flat surface has 1.", "2"
    ),
}

_THINNEST_CONCRETE, _THINNEST_STEEL = 10.0, 0.3  # mm
_LARGEST_FLOOR, _LARGEST_KAPPA = 1e6, 100.0  # the area in m²


def _listed(parameters: Mapping[str, float]) -> str:
    return ", ".join(f"{key} = {value:.4g}" for key, value in parameters.items())


def _fixed(source: str, distribution: str, unit: str = "", **parameters: float) -> Preset:
    return Preset(source, distribution, lambda: dict(parameters), unit=unit, summary=_listed(parameters))


def _scaled(source: str, bias: float, cov: float, is_action: bool = False) -> Preset:
    parameters = {"bias": bias, "cov": cov}
    preset = Preset(source, "normal", lambda characteristic: dict(parameters), ("characteristic",))
    return replace(preset, is_action=is_action, summary=_listed(parameters))


def _steel(up_to_40_mm: float, up_to_80_mm: float) -> Preset:
    """The nominal yield strengths are those of EN 1993-1-1:2005, table 3.1."""

    def parameters(thickness: float = 40) -> dict[str, float]:
        if thickness < _THINNEST_STEEL:
            raise InputError(f"thickness is in mm, and no steel member measures {thickness:g} mm")
        if thickness > 80:
            raise InputError(
                "EN 1993-1-1 gives no yield strength above a thickness of 80 mm; give that of the product "
                "standard as characteristic, and leave out thickness"
            )
        nominal = up_to_40_mm if thickness <= 40 else up_to_80_mm
        return {"characteristic": nominal, "bias": 1 / 0.83, "cov": 0.05}

    sets = {"thickness": "characteristic"}
    summary = f"{_listed(parameters())}; above a thickness of 40 mm, characteristic = {up_to_80_mm:g}"
    return Preset(
        CALIBRATION, "lognormal", parameters, options=("thickness",), unit="MPa", sets=sets, summary=summary
    )


def _concrete_dimension(characteristic: float) -> dict[str, float]:
    if characteristic < _THINNEST_CONCRETE:
        raise InputError(f"the preset is in mm, and no concrete member measures {characteristic:g} mm")
    return {"bias": 1 + min(0.003, 3 / characteristic), "std": min(4 + 0.006 * characteristic, 10)}


def _variable_load(qk: float, cov: float, renewal: float, model_error: tuple[float, float]) -> Preset:
    """``qk`` is the characteristic value over the mean of the 50-year maximum."""

    def parameters(characteristic: float, timing: Timing) -> dict[str, float]:
        share = stated_pulses(timing.period, timing.renewal) / stated_pulses(LOAD_PERIOD, timing.renewal)
        mean = 1 + cov * math.sqrt(6) / math.pi * math.log(share)
        return {"bias": mean / qk, "cov": cov / mean}

    preset = Preset(CALIBRATION, "gumbel", parameters, ("characteristic",), timing=Timing(renewal))
    summary = (
        f"The 50-year maximum has bias = 1 / {qk:g} and cov = {cov:g}. renewal = {renewal:g}. The model "
        f"error is lognormal, with mean = {model_error[0]:g} and cov = {model_error[1]:g}."
    )
    return replace(preset, model_error=model_error, is_action=True, summary=summary)


def _floor_load(
    patch: float, mean: float, between: float, within: float, tenancy: float, crowd: float, interval: float
) -> Preset:
    def parameters(area: float, timing: Timing, kappa: float = 2.0) -> dict[str, Any]:
        if area > _LARGEST_FLOOR:
            raise InputError(
                f"area is in m², and {area:g} is implausible; if it is in mm², write {area / 1e6:g}"
            )
        if kappa > _LARGEST_KAPPA:
            raise InputError(f"kappa is 1 for a flat influence surface and seldom above 3, not {kappa:g}")
        variance = between**2 + within**2 * kappa * min(patch / area, 1)
        load = FloorLoad(mean, variance, timing.renewal, crowd, interval, timing.period)
        return {"form": load, "mean": load.mean, "std": load.std, "fractile": 0.98}

    summary = f"A₀ = {patch:g} m², m = {mean:g}, σV = {between:g}, σU = {within:g}, renewal = {tenancy:g}"
    summary += f", mp = {crowd:g}, 1/ν = {interval:g}" * bool(crowd)
    preset = Preset(JCSS, "gamma", parameters, ("area",), ("kappa",), "kN/m²", Timing(tenancy))
    return replace(preset, is_action=True, summary=summary)


_STEELS = ((235, 215), (275, 255), (355, 335), (420, 390), (460, 430))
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

GROUPS: dict[str, dict[str, Preset]] = {
    "concrete": {
        f"C{fck}/{cube}": _fixed(CALIBRATION, "lognormal", "MPa", characteristic=fck, fractile=0.05, cov=0.1)
        for fck, cube in _CLASSES
    },
    "steel": {f"S{fy}": _steel(fy, thick) for fy, thick in _STEELS},
    "bars": {
        f"B{fy}": _fixed(CALIBRATION, "lognormal", "MPa", characteristic=fy, fractile=0.05, cov=0.045)
        for fy in (400, 450, 500, 550, 600)
    },
    "geometry": {
        "concrete-dimension": Preset(
            JCSS,
            "normal",
            _concrete_dimension,
            ("characteristic",),
            unit="mm",
            summary="For a nominal size a, mean = a + min(0.003 a, 3) and std = min(4 + 0.006 a, 10).",
        ),
        "plate-thickness": _scaled(JCSS, 1.01, 0.02),
        "section-area": _scaled(JCSS, 1, 0.032),
        "section-modulus": _scaled(JCSS, 1, 0.04),
        "bar-area": _scaled(JCSS, 1, 0.02),
        "imperfection": Preset(
            JCSS,
            "normal",
            lambda length: {"mean": 0, "std": length / 1000},
            ("length",),
            sets={"length": "std"},
            summary="mean = 0, std = length / 1000",
        ),
        "out-of-plumb": _fixed(JCSS, "normal", "rad", mean=0, std=0.0015),
    },
    "permanent-loads": {
        f"self-weight{of}": _scaled(CALIBRATION, 1 / gk, cov, is_action=True)
        for of, (gk, cov) in _SELF_WEIGHTS.items()
    },
    "variable-loads": {
        "imposed": _variable_load(1.35, 0.26, 5, (1.0, 0.10)),
        "wind": _variable_load(1.0838, 0.14, 1, (0.97, 0.26)),
        "snow": _variable_load(0.8207, 0.20, 1, (0.81, 0.26)),
    },
    "floor-loads": {use: _floor_load(*row) for use, row in _USES.items()},
    "model-uncertainties": {
        f"model-{name}": _fixed(source, "lognormal", characteristic=1, bias=mean, cov=cov)
        for source, rows in _UNCERTAINTIES.items()
        for name, (mean, cov) in rows.items()
    },
}
PRESETS = {name: preset for group in GROUPS.values() for name, preset in group.items()}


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
    preset = replace(PRESETS[known], name=known)
    own = (*preset.needs, *preset.options)
    for key in given.keys() - own:
        if key in KEYS:
            lacks = " without an area" * (key == "kappa" and known == "imposed")
            raise InputError(f"the preset {name:.40} takes no {key}{lacks}")
        if close := difflib.get_close_matches(key[:100], KEYS.keys() & set(own), n=1, cutoff=0.75):
            raise InputError(f"unknown key '{key:.40}'; did you mean '{close[0]}'?")
    return preset
