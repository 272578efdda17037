"""The result file stands alone."""

import xarray as xr

from energyplan.results.files import write_result
from energyplan.results.verify.run import verify


def test_plain_xarray_opens_it_with_labels_and_units(everything, tmp_path):
    write_result(everything, tmp_path / "result.nc")
    with xr.open_dataset(tmp_path / "result.nc") as stored:
        assert stored.energyplan_format == 1
        assert stored.activity.dims == ("process", "year", "scenario", "period", "step")
        assert stored.capacity.sel(asset="engines", year=2035) == 12
        assert (stored.capacity.units, stored.level.units) == ("kW", "kWh")
        assert stored.price.units == "CHF/kWh"
        answers = [name for name in stored if not name.startswith("case_")]
        assert all(stored[name].units and stored[name].description for name in answers)
        assert not verify(stored.load()).faults
