"""Lines and DC power flow, in a single hour."""

from shared_case import SharedCase

shared = SharedCase("{}")
TWO_TOWNS = """
    nodes: {a: {carrier: power}, b: {carrier: power}}
    sources: {cheap: {node: a, cost: 1}, dear: {node: b, cost: 10}}
    loads: {town: {node: b, demand: 8}}
"""


@shared.part(
    TWO_TOWNS + "    lines: {link: {from: a, to: b, capacity: 5, loss: 0.2, cost: 2}}",
    cost=5 * (1 + 2) + 4 * 10,
)
def test_capacity_and_cost_apply_to_what_is_sent(found):
    """5 are sent and 4 arrive. A limit on what arrives would let 6.25 be sent."""
    assert found("flow", "link") == [5]
    assert found("activity", "dear") == [4]


@shared.part(
    TWO_TOWNS
    + """
    lines:
      half: {from: b, to: a, capacity: 6, reverse: 0.5}
      lossy: {from: b, to: a, capacity: 8, reverse: 0.25, loss: 0.5}
      one_way: {from: b, to: a, reverse: 0}
      spare: {from: a, to: b, capacity: 9, open: true}
    """,
    cost=5 * 1 + 4 * 10,
)
def test_reverse_and_open_limit_the_flow(found):
    """3 + 2 are sent against the lines' direction. Any one of them, unlimited, would serve all."""
    assert found("flow", "half") == [-3]
    assert found("flow_backward", "lossy") == [2]


@shared.part(
    """
    nodes: {a: {carrier: power}, b: {carrier: power}, c: {carrier: power}}
    sources: {cheap: {node: a, cost: 1}, dear: {node: c, cost: 10}}
    loads: {town: {node: c, demand: 9}}
    lines:
      direct: {from: a, to: c, reactance: 1, capacity: 4}
      first: {from: a, to: b, reactance: 1}
      second: {from: c, to: b, reactance: 1}
    """,
    cost=6 + 3 * 10,
)
def test_reactance_splits_the_flow_round_a_loop(found):
    """The direct line takes two thirds, so 6 get through. As transport all 9 would."""
    assert found("flow", "second") == [-2]
    assert found("price", "b") == [5.5]


@shared.part(
    TWO_TOWNS
    + """
    lines:
      old: {from: a, to: b, reactance: 1, capacity: 2}
      new: {from: a, to: b, reactance: 1, unit_size: 6, max_capacity: 12, invest: {capex: 1}}
    """,
    cost=12 + 6 + 2 * 10,
)
def test_each_circuit_carries_what_the_old_line_does(found):
    """No circuit costs 62, one 50 and two 38. As transport, one would carry 6 and cost 14."""
    assert found("built", "new") == [12]
    assert found("flow", "new") == [4]


@shared.part(
    TWO_TOWNS
    + """
    lines:
      old: {from: a, to: b, reactance: 50, capacity: 8}
      new: {from: b, to: a, reactance: 0.01, unit_size: 1, max_capacity: 1, invest: {capex: 99}}
      spare: {from: a, to: b, reactance: 1, capacity: 1, open: true}
    """,
    cost=8,
)
def test_an_unbuilt_or_open_circuit_ties_no_angles(found):
    """The angles differ by all of 8 × 50. A smaller big-M would hold the old line back."""
    assert found("flow", "old") == [8]


@shared.part(
    TWO_TOWNS
    + """
    lines:
      short: {from: a, to: b, reactance: 1, capacity: 1, invest: {capex: 1}}
      long: {from: a, to: b, reactance: 3, capacity: 9}
    """,
    cost=5 + 8,
)
def test_without_units_investment_raises_the_rating_only(found):
    """The short line takes three quarters of 8, whatever its rating."""
    assert found("built", "short") == [5]


@shared.part(
    """
    carriers: {power: {shed_cost: 3}}
    nodes: {island: {carrier: power}, empty: {carrier: power}}
    loads: {town: {node: island, demand: 7}}
    """,
    cost=7 * 3,
)
def test_a_node_without_supply_still_balances(found):
    """If its row were dropped, the load would be served from nowhere for nothing."""
    assert found("shed", "town") == [7]


def test_the_network_costs_add_up():
    shared.check_total()
