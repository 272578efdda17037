"""A storage that starts each period with energy that it need not give back."""

import pytest
from solving import load_case


@pytest.mark.parametrize(
    ("keys", "warned"),
    [
        ({"hours": 2, "invest": {}}, True),
        ({"energy": {"invest": {}}}, True),
        ({"hours": 2, "capacity": 1}, False),
        ({"hours": 2, "invest": {}, "initial_level": 0}, False),
        ({"hours": 2, "invest": {}, "cycle": "period"}, False),
    ],
)
def test_it_is_warned_about_if_it_can_be_built(keys, warned):
    store = {"node": "power", "cycle": "none", "initial_level": 0.5} | keys
    case = load_case({"carriers": {"power": {}}, "storages": {"store": store}})
    assert any("energy free in every period" in each for each in case.warnings) == warned
