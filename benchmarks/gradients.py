"""Runs with and without the model's gradients, on −(a u′)′ = 1 with a lognormal field a in 50 terms."""

import numpy as np

import designpoint as dp

CELLS = 512
WEIGHTS = (1 - (np.arange(CELLS) + 0.5) / CELLS) / CELLS
FIELD = {"distribution": "lognormal", "mean": 1, "std": 0.1, "correlation_length": 0.01, "terms": 50}


def end_value(a):
    return WEIGHTS @ (1 / a)


def with_gradients(a):
    return end_value(a), -WEIGHTS / a**2


def median_run(model, method):
    variables = {"a": FIELD | {"points": {"from": 0, "to": 1, "cells": CELLS}}}
    study = dp.Study(variables=variables, model=model, limit_states="0.535 - u")
    results = [dp.run(study, method, seed=seed)[0] for seed in range(1 if method.endswith("orm") else 3)]
    return sorted(results, key=lambda result: result.model_calls)[len(results) // 2]


if __name__ == "__main__":
    print("| method | runs without | runs with | Pf without | Pf with |\n| --- | --- | --- | --- | --- |")
    for method in ("form", "sorm", "active", "response-surface"):
        plain = median_run(end_value, method)
        helped = median_run({"type": with_gradients, "gradients": True}, method)
        cells = method, plain.model_calls, helped.model_calls, f"{plain.pf_best:.2e}", f"{helped.pf_best:.2e}"
        print("|", *(f"{cell} |" for cell in cells), flush=True)
