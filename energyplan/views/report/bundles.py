"""The offer of a pricing result: its prices, who takes what, and what they pay."""

from collections.abc import Iterator

from energyplan.views.report.charts import BLUE, GREEN, Chart, Row, View
from energyplan.views.report.dispatch import HOURS
from energyplan.views.report.markup import Html, cards
from energyplan.views.report.subject import Subject
from energyplan.views.terminal.pricing import pricing_tables


def bundle_parts(subject: Subject) -> Iterator[Chart | Html]:
    result, case = subject.result, subject.case
    table, currency = case.pricing, case.settings.currency
    yield cards(pricing_tables(result, case))
    view = View("", currency, [Row("revenue", result.bundle_revenue, colour=GREEN)])
    yield Chart("Revenue by bundle", "bars", [view], "In one year.", half=True)
    saved = (result.outside_bill - result.bill).round(9)
    rows = [Row("bill", result.bill, colour=BLUE), Row("saved", saved, colour=GREEN)]
    note = "In one year. The saving is against buying everything outside."
    yield Chart("Bill of one member", "bars", [View("", currency, rows)], note, half=True)
    if table.hourly:
        prices, views = subject.by_hour(result.bundle_price), []
        for node in dict.fromkeys(table.item_node.values):
            items = (table.item_node.values == node).nonzero()[0]
            rows = [Row(str(table.item_bundle.values[at]), prices[at], "line") for at in items]
            views.append(View(node, result.bundle_price.units, rows, subject.step_details))
        yield Chart("Prices of the bundles", "steps", views, choice="node", along=HOURS)
