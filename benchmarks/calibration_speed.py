"""The 810 FORM analyses of the Eurocode calibration study, against Pystra 2 with its defaults.

pip install pystra   (it is under the GPL, so it is not a dependency of this project)
python benchmarks/calibration_speed.py
"""

from __future__ import annotations

import time

import numpy as np
import pystra

import designpoint as dp
from designpoint.analysis.calibration.indices import Indices
from designpoint.analysis.calibration.plan import CalibrationPlan
from designpoint.analysis.calibration.substitutes import Substitutes
from designpoint.analysis.session import Session
from designpoint.analysis.task import Task
from designpoint.reliability import form
from designpoint.reliability.batch_form import one_of
from designpoint.resources import shipped

DISTRIBUTIONS = {"G": pystra.Normal, "P": pystra.Normal, "Q": pystra.Gumbel}


def by_pystra(marginals: dict, z: float, a_G: float, a_Q: float) -> float:
    def g(R, G, P, Q, theta_R, theta_E, theta_Q):
        return z * theta_R * R - theta_E * ((1 - a_Q) * (a_G * G + (1 - a_G) * P) + a_Q * theta_Q * Q)

    model = pystra.StochasticModel()
    for name, marginal in marginals.items():
        model.add_variable(DISTRIBUTIONS.get(name, pystra.Lognormal)(name, marginal.mean, marginal.std))
    return pystra.FORM(model, pystra.LimitState(g)).run().beta


def timed(work):
    started = time.process_time()
    result = work()
    return np.asarray(result), time.process_time() - started


def main() -> None:
    study = dp.load_study(shipped("examples", "eurocode_calibration.toml"))
    study = study.replace(calibrate=study.tables["calibrate"] | {"factors": []})
    designs = dp.calibrate(study).situations["design_before"].to_numpy()
    plan = CalibrationPlan(study)
    tasks = [Task.of(family.study, None, Session()) for family in plan.families]
    indices, constants = Indices(plan, tasks, Substitutes(tasks[0])), plan.constants.at(plan.everyone, {})
    marginals = [plan.families[family].study.joint.marginals for family in plan.family_of]
    g = indices.limit_states(indices.cases, designs)
    contenders = {
        "Pystra": lambda: list(map(by_pystra, marginals, designs, constants["a_G"], constants["a_Q"])),
        "batch_form": lambda: indices.form(indices.cases, designs).beta,
        "form, one at a time": lambda: [
            form(one_of(g, row), indices.dimension).beta for row in indices.cases
        ],
        "calibrate, with reading, designing and checks": lambda: dp.calibrate(study).situations[
            "beta_before"
        ],
    }
    results = {name: timed(work) for name, work in contenders.items()}
    peer_beta, peer_seconds = results["Pystra"]
    print("| 810 indices by | CPU s | times as fast as Pystra | largest difference in β |\n|---|---|---|---|")
    for name, (beta, seconds) in results.items():
        print(
            f"| {name} | {seconds:.2f} | {peer_seconds / seconds:.0f} | {abs(beta - peer_beta).max():.0e} |"
        )


if __name__ == "__main__":
    main()
