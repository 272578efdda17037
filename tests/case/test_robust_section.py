"""The section `robust`: hours become steps, words become masks, and faults are named."""

import pytest
from case_folder import by_name

from energyplan.case.case import Case

SITE = """\
time: {periods: {day: 365}, steps: 6, step_hours: 4}
carriers: {power: {}, heat: {}}
loads:
  works: {node: power, demand: 3}
  offices: {node: heat, demand: 1}
sources:
  grid: {node: power}
  wind: {node: power, capacity: 4, tags: [plant]}
converters:
  pumps: {inputs: {power: 1}, outputs: {heat: 3}, capacity: 2, unit_size: 1, tags: [plant]}
"""


def table(folder, section):
    return folder.load(f"{SITE}robust: {section}").robust


def test_by_default_any_asset_is_out_for_a_whole_period(folder):
    found = table(folder, "{outages: {}}")
    assert found.fails.all()
    assert {*found.outage_steps.values, *found.outage_spacing.values} == {6}
    assert (int(found.simultaneous), float(found.weight)) == (1, 1)


@pytest.mark.parametrize(
    ("keys", "steps", "spacing"),
    [
        ("duration: 5", 2, 6),
        ("duration: 8, interval: 9", 2, 3),
        ("duration: 12, interval: 4", 3, 3),
        ("duration: 0.001, interval: 0", 1, 1),
        ("duration: 4, interval: 72", 1, 6),
        ("duration: 100, interval: 4", 6, 6),
    ],
)
def test_outages_are_rounded_up_to_steps_and_never_overlap(folder, keys, steps, spacing):
    found = table(folder, f"{{outages: {{of: wind, {keys}}}}}").sel(asset="wind")
    assert (int(found.outage_steps), int(found.outage_spacing)) == (steps, spacing)


def test_the_first_matching_word_gives_the_hours(folder):
    found = table(folder, "{outages: {duration: {wind: 4, plant: 12}}}")
    assert by_name(found.outage_steps) == {"grid": 6, "wind": 1, "pumps": 3}


def test_steps_that_floats_cannot_hold_are_counted_exactly(folder):
    section = "robust: {outages: {duration: 2.1}, deviations: {share: 0.1, budget: 2.1}}"
    for step_hours, steps in ((0.3, 7), (0.7, 3), (0.1, 21)):
        found = folder.load(SITE + section, f"time={{steps: 30, step_hours: {step_hours}}}").robust
        assert {*found.outage_steps.values, *found.load_steps.values} == {steps}


def test_each_map_of_deviations_is_a_group(folder):
    found = table(
        folder, "{deviations: [{of: wind, share: 0.5, budget: 11}, {of: loads, share: 0.1}]}"
    )
    assert by_name(found.process_group) == {"grid": -1, "wind": 0, "pumps": -1}
    assert by_name(found.process_share) == {"grid": 0, "wind": 0.5, "pumps": 0}
    assert int(found.process_steps.sel(process="wind")) == 2
    assert by_name(found.load_group) == {"works": 1, "offices": 1}
    assert by_name(found.load_steps) == {"works": 6, "offices": 6}
    assert found.group_simultaneous.values.tolist() == [1, 2]
    assert not found.fails.any()


@pytest.mark.parametrize("line", ["robust: {}", "method: robust"])
def test_the_set_may_be_empty(folder, line):
    case = folder.load(SITE + line)
    assert case.settings.method == "robust"
    assert not case.robust.fails.any()
    assert not case.robust.load_share.any()


def test_another_method_ignores_the_section(folder):
    case = folder.load(SITE + "robust: {outages: {of: nothing}}", "method=deterministic")
    assert not case.robust.data_vars
    assert not Case.from_dataset(case.to_dataset()).robust.data_vars


@pytest.mark.parametrize(
    ("section", "message"),
    [
        ("{outage: {}}", "robust.outage: unknown key; did you mean 'outages'?"),
        ("{outages: {of: wnid}}", "of = 'wnid': matches nothing; did you mean 'wind'?"),
        ("{outages: {of: works}}", "robust.outages.of = 'works': matches no asset"),
        ("{outages: {of: []}}", "robust.outages.of: selects no asset"),
        ("{outages: {duration: 0}}", "robust.outages.duration = '0': must be above 0"),
        ("{outages: {duration: {wind: -1}}}", "duration.wind = '-1': must be above 0"),
        ("{outages: {duration: {pump: 1}}}", "matches nothing; did you mean 'pumps'?"),
        ("{outages: {of: wind, interval: {grid: 8}}}", "matches no asset of robust.outages.of"),
        ("{outages: {simultaneous: 1.5}}", "must be a whole number"),
        ("{deviations: {of: works}}", "robust.deviations: needs the key 'share'"),
        (
            "{deviations: {shar: 0.1}}",
            "deviations.shar = '0.1': unknown key; did you mean 'share'?",
        ),
        ("{deviations: 0.1}", "must be a map of keys and values, or a list of such maps"),
        ("{deviations: []}", "robust.deviations: must not be empty"),
        ("{deviations: [{share: 0.1}, {share: 2}]}", "[2].share = '2': must be at most 1"),
        ("{deviations: {of: pumps, share: 0.1}}", "of = 'pumps': matches no load or source"),
        (
            "{deviations: [{of: heat, share: 0.1}, {of: loads, share: 0.2}]}",
            "robust.deviations[2].of = 'loads': selects offices, as an earlier map does",
        ),
    ],
)
def test_a_fault_is_named_on_its_line(folder, section, message):
    error = folder.error(f"{SITE}robust: {section}")
    assert error.startswith("case.yaml, line 11: ")
    assert message in error


def test_units_that_fail_need_a_bound_on_their_number(folder):
    growing = "converters.pumps.invest={capex: 1, lifetime: 9}"
    assert "give pumps a max_capacity" in folder.error(SITE + "robust: {outages: {}}", growing)
    assert not folder.load(SITE + "robust: {outages: {of: sources}}", growing).warnings


@pytest.mark.parametrize(
    ("section", "message"),
    [
        ("{deviations: {share: 0.1, budget: 3}}", "budget = '3': is less than one step of 4 h"),
        ("{deviations: {of: grid, share: 0.1}}", "includes grid, whose capacity stays unlimited"),
        ("{outages: {duration: {plant: 4, wind: 8}}}", "duration.wind = '8': has no effect"),
        ("\n  outages:\n", "robust.outages: has no value, so it counts as not given"),
    ],
)
def test_what_has_no_effect_is_warned_of(folder, section, message):
    assert message in folder.warning(f"{SITE}robust: {section}")
