"""The plain model's plan with hardening, and what is left of an asset that is hit."""

import math
from functools import cache

from plain_algebra import Sum
from plain_plan import ASSETS, Plan

BIG = 500  # above any capacity, flow or angle in the small cases that this is for


class HardenedPlan(Plan):
    def __init__(self, case, fixed=None):
        super().__init__(case, fixed)
        self.assets, self.protected = dict(self.entries(*ASSETS)), {}
        self.product = cache(self._product)
        for name, keys in self.assets.items():
            if "harden" in keys:
                self.add_hardening(name, keys["harden"])

    def add_hardening(self, name, keys):
        bought, lifetime = {}, keys.get("lifetime", math.inf)
        for year in self.years:
            bought[year] = self.decide("hardening", name, year, 1)
            lasting = sum(bought[vintage] for vintage in bought if year < vintage + lifetime)
            self.lp.at_most(lasting, 1)
            self.protected[name, year] = lasting
            if "lifetime" in keys:
                self.cost += lasting * keys["cost"] * self.annuity(lifetime) * self.weight[year]
            else:
                self.cost += bought[year] * keys["cost"] * self.discount(year)
            for measure in ("spend", "hardening_spend"):
                self.yearly[measure, name, year] += bought[year] * keys["cost"]
            ever = self.yearly["hardened", name, year] = self.lp.new(0, 1)
            self.lp.at_most(ever, sum(bought.values()))
            for purchase in bought.values():
                self.lp.at_most(purchase, ever)

    def effect(self, name):
        return self.assets[name].get("harden", {"effect": 0}).get("effect", 1)

    def left_of(self, limit, name, year, factor):
        """What remains of one of an asset's limits. None is unlimited."""
        if limit is None:
            return None if factor else 0
        if factor == 1 or not self.effect(name):
            return limit * factor
        saved = self.product(limit, self.protected[name, year])
        return limit * factor + saved * (1 - factor) * self.effect(name)

    def stands(self, name, year, factor):
        """1 if the factor is above 0 once hardening is counted, else 0."""
        if factor:
            return 1
        return self.protected[name, year] if self.effect(name) else 0

    def _product(self, amount, flag):
        if not isinstance(amount, Sum):
            return flag * amount
        both = self.lp.new()
        self.lp.at_most(both, amount)
        self.lp.at_most(both, BIG * flag)
        self.lp.at_most(amount - BIG * (1 - flag), both)
        return both
