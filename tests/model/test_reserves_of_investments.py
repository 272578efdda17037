import pytest
from solving import optimum


def test_an_investment_without_a_bound_is_not_unlimited_reserve():
    """2 for the load and 1 in reserve are built, at 10 each, and 2 run at 1. Unlimited: 22."""
    case = """
    carriers: {power: {}}
    loads: {homes: {node: power, demand: 2}}
    sources: {engine: {node: power, cost: 1, invest: {capex: 10}}}
    reserves: {spin: {of: engine, requirement: 1}}
    """
    assert optimum(case) == pytest.approx(32)


def test_a_storage_without_a_bound_offers_only_the_power_that_is_built():
    """A reserve of 3 needs a power of 3, at 10 each. By its energy alone, 0.75 would do."""
    case = """
    carriers: {power: {}}
    sources: {grid: {node: power}}
    storages: {cell: {node: power, hours: 4, invest: {capex: 10}}}
    reserves: {spin: {of: cell, requirement: 3}}
    """
    assert optimum(case) == pytest.approx(30)
