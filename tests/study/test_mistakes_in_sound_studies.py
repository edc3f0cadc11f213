"""One mistake in a sound study draws the warning of its kind, though the checks accept the study itself."""

import tomllib
from pathlib import Path

import pytest

import designpoint as dp

PARAMETER, UNIT, RATIO, SIGN = "implausible-parameter", "unit-mismatch", "ratio-limit-state", "negative-index"

MISTAKES = [
    # Percent for a fraction, or a deviation for a cov
    ("us-bridge-girder", "7400, cov = 0.1", "7400, cov = 10", PARAMETER),
    ("timber-dowel", "cov = 0.04", "cov = 4", PARAMETER),
    ("us-steel-beam", "cov = 0.03", "cov = 3", PARAMETER),
    ("us-steel-beam", "cov = 0.06", "cov = 3", PARAMETER),
    ("us-bridge-girder", "7400, cov = 0.1", "7400, cov = 2", PARAMETER),
    ("geotechnics-infinite-slope", "std = 3", "cov = 3", PARAMETER),
    ("us-roof-uplift", "95, cov = 0.12", "95, cov = 1.2", PARAMETER),
    # A cov for a deviation
    ("us-bridge-girder", "7400, cov", "7400, std", PARAMETER),
    ("timber-dowel", "3600, cov", "3600, std", PARAMETER),
    ("durability-pipeline", "std = 0.4", "std = 0.05", PARAMETER),
    # The moments of x for those of ln x
    ("timber-dowel", "mean = 430, cov", "mu_log = 430, sigma_log", PARAMETER),
    ("fatigue-log-life", "mean = 32, cov", "mu_log = 32, sigma_log", PARAMETER),
    ("geotechnics-pile-load-test", "mean = 70, cov", "mu_log = 70, sigma_log", PARAMETER),
    ("timber-column", "mean = 29, cov = 0.2", "mu_log = 29, sigma_log = 5.8", PARAMETER),
    ("seismic-pounding", "mean = 45, cov", "mu_log = 45, sigma_log", SIGN),
    ("timber-glulam-beam", "fractile = 0.98", "fractile = 0.02", PARAMETER),
    # Units
    ("timber-column", "1000*N", "N", UNIT),
    ("seismic-pounding", "/1e3", "/1e2", UNIT),
    ("us-steel-beam", "Z/12", "Z", UNIT),
    ("us-wood-joist", "22.5*", "5/384*", UNIT),
    ("us-wood-joist", '1.6e6, cov = 0.2, unit = "psi"', '1600, cov = 0.2, unit = "ksi"', UNIT),
    ("seismic-spectral-displacement", "25.33", "0.02533", UNIT),
    ("seismic-drift-percent", "0.1*delta", "100*delta", UNIT),
    ("serviceability-steel-beam", "1e-8", "1e-12", UNIT),
    ("geotechnics-gravity-wall", "radians(delta)", "delta", UNIT),
    # A ratio with no - 1, and the wrong sign
    ("seismic-pounding", "gap - hypot(u1, u2)/1e3", "1e3*gap/hypot(u1, u2)", RATIO),
    ("geotechnics-liquefaction", "CRR/CSR - 1", "CRR/CSR", RATIO),
    ("seismic-drift-demand", "capacity - 0.032*Sa**1.05*eps", "0.032*Sa**1.05*eps - capacity", SIGN),
    ("serviceability-crack-width", "0.3 - theta*spacing*strain", "theta*spacing*strain - 0.3", SIGN),
    ("seismic-damage-states", "collapse - demand", "demand - collapse", SIGN),
]


@pytest.mark.parametrize(("name", "right", "wrong", "code"), MISTAKES)
def test_a_mistake_draws_its_warning(name, right, wrong, code):
    text = (Path(__file__).parent / "sound" / f"{name}.toml").read_text(encoding="utf-8")
    assert text.count(right) == 1
    study = dp.Study(**tomllib.loads(text.replace(right, wrong)))
    found = study.warnings or [w for result in dp.run(study, "form", strict=False) for w in result.warnings]
    assert code in [getattr(warning, "code", "") for warning in found]
