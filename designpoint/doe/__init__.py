"""Designs of experiments (plans), in coded units: the centre is 0 and the factorial level is 1."""

from designpoint.doe.plans import MAX_PLAN_RUNS, PLANS, coded_plan

__all__ = ["MAX_PLAN_RUNS", "PLANS", "coded_plan"]
