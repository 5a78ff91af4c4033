"""Makes an error name the option that the user typed, not the request's field."""

import dataclasses
import re

from quakeward.core.errors import Problem

_OPTIONS = {
    "intensity": "--im",
    "levels_g": "--levels",
    "scales": "--scale",
    "max_intensity_g": "--max-im",
    "periods_s": "--periods",
    "damping_ratio": "--damping",
    "dt_s": "--dt",
    "time_step_s": "--time-step",
    "timeout_s": "--timeout",
    "push.roof_drift": "--roof-drift",
    "limit_states": "--limit-states",
    "modelling_beta": "--modelling-beta",
    "resamples": "--resamples",
    "confidence": "--confidence",
    "seed": "--seed",
    "parent": "--project",
    "at_g": "--at",
    "capacity.capacity_beta": "--capacity-beta",
    "capacity.total_beta": "--total-beta",
    "baseline_degree": "--baseline",
    "high_pass_hz": "--high-pass",
    "low_pass_hz": "--low-pass",
    "ductility": "--ductility",
    "hardening_ratio": "--hardening",
    "magnitude": "--magnitude",
    "distance_km": "--distance",
    "vs30_m_per_s": "--vs30",
    "pga_g": "--pga",
    "period_s": "--period",
    "shortest_period_s": "--period-range",
    "longest_period_s": "--period-range",
    "min_mean_ratio": "--min-mean-ratio",
    "count": "--count",
    "min_scale_factor": "--scale-factors",
    "max_scale_factor": "--scale-factors",
    "max_per_earthquake": "--max-per-earthquake",
    "pulse_velocity_m_per_s": "--pulse-velocity",
    "vary": "--vary",
    "population": "--population",
    "generations": "--generations",
    "frequency_weight": "--frequency-weight",
    "shape_weight": "--shape-weight",
    "drift_weight": "--drift-weight",
    "histories": "--histories",
    "network": "--network",
    "test_records": "--test-records",
    "verify": "--verify",
    "modes": "--modes",
    "totals_by": "--by",
    "rank_by": "--rank-by",
    "loss_ratios": "--loss-ratios",
    "retrofit_top": "--retrofit-top",
    "retrofit_margin": "--margin",
    "max_distance_km": "--max-distance",
    "buildings": "--buildings",
    "name": "--name",
    "pulse_period_s": "--pulse-period",
}


def by_option(problem: Problem) -> Problem:
    field = re.sub(r"^(limit_states)\..*|\.\d+$", r"\1", problem.place)
    return problem if problem.file else dataclasses.replace(problem, place=_OPTIONS.get(field, problem.place))
