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


def runs_and_pf(model, method):
    variables = {"a": FIELD | {"points": {"from": 0, "to": 1, "cells": CELLS}}}
    study = dp.Study(variables=variables, model=model, limit_states="0.535 - u")
    results = [dp.run(study, method, seed=seed)[0] for seed in range(1 if method.endswith("orm") else 5)]
    calls = [result.model_calls for result in results]
    spread = f" ({min(calls)} to {max(calls)})" * (len(calls) > 1)
    return f"{np.median(calls):g}{spread}", f"{np.median([result.pf_best for result in results]):.2e}"


if __name__ == "__main__":
    print("| method | runs without | Pf | runs with | Pf |\n| --- | --- | --- | --- | --- |")
    for method in ("form", "sorm", "active", "response-surface"):
        plain = runs_and_pf(end_value, method)
        helped = runs_and_pf({"type": with_gradients, "gradients": True}, method)
        print("|", *(f"{cell} |" for cell in (method, *plain, *helped)), flush=True)
