"""The keys of `solver`, and the checks of the options that a case passes on to HiGHS."""

from typing import Any, Literal

from energyplan.case.field_types import Count, Keys, Label, Name, Positive, Share, key
from energyplan.case.findings import Place, suggestion
from energyplan.case.io.numbers import parse_number

_OWN_KEYS = {
    "time_limit": "solver.time_limit",
    "mip_rel_gap": "solver.gap",
    "mip_abs_gap": "solver.gap",
    "threads": "solver.workers",
}
# These read or write files, print, or change which problem is solved.
_REFUSED_PARTS = ("file", "write_", "read_", "log", "output", "infinite_", "_matrix_value", "relax")
_REFUSED = (
    "objective_bound",
    "objective_target",
    "mip_root_presolve_only",
    "user_objective_scale",
    "user_bound_scale",
    "cost_scale_factor",
    "highs_analysis_level",
    "highs_debug_level",
)
# HiGHS calls a problem solved within these, and that cost is then given as a proven bound.
_PROOF_TOLERANCES = (
    "dual_feasibility_tolerance",
    "dual_residual_tolerance",
    "ipm_optimality_tolerance",
    "kkt_tolerance",
    "mip_feasibility_tolerance",
    "optimality_tolerance",
    "pdlp_optimality_tolerance",
    "primal_feasibility_tolerance",
    "primal_residual_tolerance",
    "start_crossover_tolerance",
)
_LOOSEST = 1e-5
# An LP's cost is a bound only at an optimal vertex. Other values of these can stop short of one.
_ENDING_AT_A_VERTEX: dict[str, tuple[Any, ...]] = {
    "solver": ("choose", "simplex", "ipm", "ipx", "hipo"),
    "run_crossover": ("on",),
    "run_centring": (False,),
    "icrash": (False,),
    "lp_presolve_requires_basis_postsolve": (True,),
    "simplex_unscaled_solution_strategy": (1, 2),
    "max_dual_simplex_cleanup_level": (1,),
    "max_dual_simplex_phase1_cleanup_level": (2,),
    "presolve_rule_test": (0,),
}
_FLAGS = {"true": True, "on": True, "false": False, "off": False}


class Solver(Keys):
    """How hard to search. The flags of `solve` override these."""

    gap: Share = key(
        "The run stops once no plan can be cheaper by more than this share of the cost.", 0.001
    )
    time_limit: Positive | None = key("Stop after this many seconds, with the best plan so far.")
    decompose: Literal["auto", "always", "never"] = key(
        "Whether to split the problem by Benders' method.", "auto"
    )
    workers: Count | None = key("Threads to use. Without it, one for each core.")
    options: dict[Name, Label] = key("HiGHS options, by their own names.", {})


def checked_options(options: dict[str, str], place: Place) -> dict[str, Any]:
    if not options:
        return {}
    import highspy

    highs, checked = highspy.Highs(), {}
    highs.setOptionValue("output_flag", False)
    for name, text in options.items():
        status, default = highs.getOptionValue(name)
        if status != highspy.HighsStatus.kOk:
            known = [each for each in dir(highs.getOptions()) if not each.startswith("_")]
            place[name].error("is not an option of HiGHS" + suggestion(name, known))
        elif name in _OWN_KEYS:
            place[name].error(f"is set by {_OWN_KEYS[name]}")
        elif name in _REFUSED or any(part in name for part in _REFUSED_PARTS):
            place[name].error("is not allowed: it would touch files, print or change the problem")
        else:
            value = _as_type(text, default)
            if value is None or highs.setOptionValue(name, value) != highspy.HighsStatus.kOk:
                place[name].error(f"HiGHS does not accept this value (its default is {default})")
            elif name in _PROOF_TOLERANCES and value > _LOOSEST:
                place[name].error(f"must be at most {_LOOSEST:g}, or the bound would prove nothing")
            elif value not in _ENDING_AT_A_VERTEX.get(name, (value,)):
                place[name].warn("is ignored, since with this value the bound would not be proven")
                continue
            checked[name] = value
    return checked


def _as_type(text: str, default: Any) -> Any:
    if isinstance(default, bool):
        return _FLAGS.get(text.lower())
    if isinstance(default, str):
        return text
    try:
        number = parse_number(text)
    except ValueError:
        return None
    if isinstance(default, int):
        return int(number) if number == int(number) and abs(number) < 2**31 else None
    return number
