"""Just enough algebra to write a mixed-integer programme one row at a time."""

import numpy as np
from scipy import optimize, sparse


class Sum:
    """Coefficients by column; the constant is under None."""

    def __init__(self, terms):
        self.terms = terms

    def __add__(self, other):
        terms = dict(self.terms)
        for column, factor in (other.terms if isinstance(other, Sum) else {None: other}).items():
            terms[column] = terms.get(column, 0) + factor
        return Sum(terms)

    def __mul__(self, factor):
        return Sum({column: own * factor for column, own in self.terms.items()})

    def __truediv__(self, divisor):
        return self * (1 / divisor)

    def __neg__(self):
        return self * -1

    def __sub__(self, other):
        return self + -other

    def __rsub__(self, other):
        return -self + other

    __radd__ = __add__
    __rmul__ = __mul__


class Programme:
    def __init__(self):
        self.columns, self.rows = [], []
        self.new(0, 0)  # a programme needs a column

    def new(self, low=0, high=np.inf, whole=False):
        self.columns.append((low, high, whole))
        return Sum({len(self.columns) - 1: 1})

    def at_most(self, left, right):
        self.rows.append((Sum({}) + left - right, -np.inf))

    def equal(self, left, right):
        self.rows.append((Sum({}) + left - right, 0))

    def minimum(self, objective):
        """The least value, or `infeasible` or `unbounded`."""
        totals = [*(row for row, _ in self.rows), Sum({0: 0}) + objective]
        constants = np.array([total.terms.get(None, 0) for total in totals])
        entries = [
            (factor, row, column)
            for row, total in enumerate(totals)
            for column, factor in total.terms.items()
            if column is not None
        ]
        factors, *places = zip(*entries, strict=True)
        matrix = sparse.csr_array((factors, places), (len(totals), len(self.columns)), float)
        floors = np.array([floor for _, floor in self.rows])
        low, high, whole = zip(*self.columns, strict=True)

        def solved(cost):
            return optimize.milp(
                cost,
                integrality=whole,
                bounds=optimize.Bounds(low, high),
                constraints=(matrix[:-1], floors - constants[:-1], -constants[:-1]),
                options={"mip_rel_gap": 1e-8},
            )

        found = solved(matrix[[-1]].toarray()[0])
        if found.success:
            self.values = np.where(whole, found.x.round(), found.x)
            return found.fun + constants[-1]
        return "unbounded" if solved(np.zeros(len(low))).success else "infeasible"

    def value(self, total):
        """What a sum came to at the last minimum."""
        if not isinstance(total, Sum):
            return total
        return sum(
            factor * (1 if column is None else float(self.values[column]))
            for column, factor in total.terms.items()
        )
