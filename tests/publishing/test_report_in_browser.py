"""Opens reports in a headless Chromium."""

import pytest
from chromium import PROGRAM, Chromium
from published_cases import CURRENCY, DRY, FORMULA, METHODS, PLOTLY, RICH, SCRIPT, solved
from pytest import approx

from energyplan.views.report.page import report_page

pytestmark = pytest.mark.skipif(not PROGRAM, reason="no Chromium on PATH, so no report is opened")

HELPERS = """
var figure = (title) => [...figures].find((each) => each.querySelector("h3").textContent == title);
var plot = (title) => figure(title).querySelector(".plot");
var texts = (title, kind) => [...plot(title).querySelectorAll(kind)].map((x) => x.textContent);
var drawn = (title) => Object.fromEntries(
  plot(title).data.map((trace) => [
    new DOMParser().parseFromString(trace.name, "text/html").body.textContent, trace.y,
  ]),
);
var pick = (title, name, label) => {
  const select = figure(title).querySelector(`select[name=${name}]`);
  select.value = label;
  select.dispatchEvent(new Event("change"));
  return drawing;
};
"""
OWN_SECTION = dict(zip(METHODS, ("Scenarios", "Worst case", "Events", "Bundles"), strict=True))


@pytest.fixture(scope="module")
def browser(tmp_path_factory):
    started = Chromium(tmp_path_factory.mktemp("profile"))
    yield started
    started.close()


@pytest.mark.parametrize("method", METHODS)
def test_a_report_draws_offline_and_without_errors(method, browser, tmp_path):
    file = tmp_path / "report.html"
    file.write_text(report_page(solved(method)), encoding="utf-8")
    browser.open(file)
    browser.run(HELPERS)
    sections = browser.run("[...document.querySelectorAll('h2')].map((x) => x.textContent)")
    assert sections[0] == "Decision" and OWN_SECTION[method] in sections
    marks = ".js-line, .js-fill, .point, .sankey-link"
    assert browser.run(f"[...figures].every((each) => each.querySelector('{marks}'))")
    # A name that was read as markup would have lost its tags.
    shown = "[...document.querySelectorAll('svg text')].map((x) => x.textContent).join('|')"
    assert PLOTLY in browser.run(shown)
    FURTHER.get(method, lambda _: None)(browser)
    assert browser.complaints() == []
    assert browser.requests() == [file.as_uri()]


def selectors_redraw_and_names_stay_text(browser):
    assert browser.run("document.title") == SCRIPT
    assert {FORMULA, PLOTLY, RICH} < set(browser.run("texts('Dispatch', '.legendtext')"))
    assert "<u>hill</u>" in browser.run("texts('Lines', '.textpoint text')")
    browser.run("Plotly.Fx.hover(plot('Marginal prices'), { xval: 0 })")
    hover = "".join(browser.run("texts('Marginal prices', '.hoverlayer text')"))
    assert f"<u>hill</u> : 10 {CURRENCY}/MWh" in hover

    outline = "[...plot('Dispatch').querySelectorAll('.js-fill')].map((x) => x.getAttribute('d'))"
    before = browser.run(outline)
    assert browser.run("drawn('Dispatch')")[PLOTLY] == approx([0, 1, 1])
    browser.run(f"pick('Dispatch', 'scenario', '{DRY}')")
    assert browser.run("drawn('Dispatch')")[PLOTLY] == approx([0, 5, 5])
    assert browser.run(outline) != before
    assert browser.run("figure('Marginal prices').querySelector('[name=scenario]').value") == DRY
    browser.run("pick('Dispatch', 'carrier', 'heat')")
    assert browser.run("drawn('Dispatch')") == {"spring": [3, 3, 3], "demand": [3, 3, 3]}
    browser.run("pick('Dispatch', 'year', '2030')")
    assert browser.run("drawn('Dispatch')")["spring"] == [2, 2, 2]


def a_shorter_event_ends_sooner(browser):
    assert browser.run("plot('Recovery').layout.xaxis.range") == [0, 4]
    browser.run("pick('Recovery', 'event', 'blip in cold')")
    assert browser.run("plot('Recovery').layout.xaxis.range") == [0, 2]


def a_long_period_has_a_choice_of_day(browser):
    assert browser.run("drawn('Dispatch')")["demand"] == [10, 10, 20, 20, 30, 30, 30]
    browser.run("pick('Dispatch', 'day', '2')")
    assert browser.run("drawn('Dispatch')")["demand"] == [20, 20, 20]


# Loading a page takes seconds, so these use the one that is open.
FURTHER = {
    "stochastic": selectors_redraw_and_names_stay_text,
    "resilience": a_shorter_event_ends_sooner,
    "pricing": a_long_period_has_a_choice_of_day,
}
