"""Runs PyPSA's side of the benchmark.

pypsa_run solve NETWORK OUTPUT.nc ALGORITHM SECONDS
pypsa_run widen NETWORK OUTPUT.nc SCENARIOS
"""

import json
import sys

import numpy as np
import pypsa


def solve(source: str, output: str, algorithm: str, seconds: str) -> None:
    network = pypsa.Network(source)
    options = {"solver": algorithm, "time_limit": float(seconds), "output_flag": False}
    # The direct interface saves PyPSA the writing and reading of a problem file.
    _, condition = network.optimize(solver_name="highs", io_api="direct", solver_options=options)
    if condition != "optimal":
        print(json.dumps({"objective": None}))
        return
    network.export_to_netcdf(output)
    print(json.dumps({"objective": network.objective + (network.objective_constant or 0)}))


def widen(source: str, output: str, scenarios: str) -> None:
    """Writes equally likely scenarios whose generator costs span the original range evenly."""
    narrow, count = pypsa.Network(source), int(scenarios)
    if not narrow.has_scenarios:
        sys.exit(f"{source} has no scenarios to widen")
    costs = narrow.generators.marginal_cost.groupby(level="name")
    low, high, wide = costs.min(), costs.max(), narrow.get_scenario(narrow.scenarios[0])
    wide.set_scenarios({f"s{number}": 1 / count for number in range(count)})
    for scenario, share in zip(wide.scenarios, np.linspace(0, 1, count), strict=True):
        for name, cost in (low + share * (high - low)).items():
            wide.generators.loc[(scenario, name), "marginal_cost"] = cost
    wide.export_to_netcdf(output)


if __name__ == "__main__":
    {"solve": solve, "widen": widen}[sys.argv[1]](*sys.argv[2:])
