"""Draws scenarios by Latin hypercube sampling and autoregressive noise, and reduces them.

The sampling is that of McKay, Beckman and Conover (1979). Scenario reduction keeps the draw nearest
the centroid of each cluster.

Each factor and each noise has a random stream seeded by its name, so neither their order nor the
addition of another changes its draws.
"""

import hashlib
from dataclasses import dataclass

import numpy as np
from pydantic import ConfigDict

from energyplan.case import limits
from energyplan.case.field_types import (
    Amount,
    Count,
    Keys,
    Name,
    Number,
    Numbers,
    Positive,
    Share,
    Whole,
    key,
)
from energyplan.case.findings import Place, listed
from energyplan.case.time.axes import Axes
from energyplan.case.time.grouping import cluster_labels


class Factor(Keys):
    """A new series with one number for each scenario, drawn from one of these distributions."""

    uniform: tuple[Number, Number] | None = key("`[min, max]`.")
    normal: tuple[Number, Amount] | None = key("`[mean, standard deviation]`.")
    lognormal: tuple[Positive, Amount] | None = key("`[mean, standard deviation]` of the factor.")
    triangular: tuple[Number, Number, Number] | None = key("`[min, most likely, max]`.")


class Noise(Keys):
    """Autoregressive noise on a series, drawn anew for each scenario, year and period."""

    deviation: Amount = key("Standard deviation in any one step, as a share of the value.", ...)
    autoregression: Numbers = key("Weights of the noise 1, 2, ... steps earlier.", [])
    min: Number | None = key("The noisy series is cut off below this. Without it, at zero.")
    max: Number | None = key("The noisy series is cut off above this.")


class Sample(Keys):
    """Draws equally likely scenarios. Listed ones, if any, are each combined with every draw."""

    count: Count = key("How many to draw.", ...)
    seed: Whole = key("The same seed draws the same scenarios.", 0)
    factors: dict[Name, Factor] = key("Name of a new series to its distribution.", {})
    noise: dict[Name, Noise] = key("Name of an existing series to the noise on it.", {})
    reduce_to: Count | None = key(
        "Keeps this many typical draws, weighted by those they stand for."
    )


class Scenarios(Keys):
    """Any other key names a scenario and gives its probability. The probabilities sum to 1."""

    model_config = ConfigDict(extra="allow")
    __pydantic_extra__: dict[Name, Share]

    sample: Sample | None = key("Draws scenarios.")

    @property
    def listed(self) -> dict[str, float]:
        return self.__pydantic_extra__ or {}


@dataclass(frozen=True)
class Disturbance:
    relative: np.ndarray
    lowest: float | None
    highest: float | None

    def on(self, series: np.ndarray) -> np.ndarray:
        """Applies the noise to a series. Without a `min`, it never changes a value's sign."""
        factor = 1 + self.relative if self.lowest is not None else np.maximum(1 + self.relative, 0)
        noisy = series * factor
        return np.clip(noisy, -np.inf if self.lowest is None else self.lowest, self.highest)


@dataclass(frozen=True)
class Draws:
    shares: dict[str, float]  # the probability of each draw that is kept
    factors: dict[str, np.ndarray]
    noise: dict[str, Disturbance]


def draw_scenarios(sample: Sample, axes: Axes, place: Place) -> Draws:
    years, _, periods, steps = axes.shape
    count, kept = sample.count, axes.draws
    values = count * (len(sample.factors) + len(sample.noise) * years * periods * steps)
    if count > limits.SAMPLES or values > limits.SAMPLED_VALUES:
        place["count"].error(
            f"is over the limit of {limits.SAMPLES:,} draws,"
            f" or {limits.SAMPLED_VALUES:,} drawn values"
        )
        place.findings.raise_errors()
    if (sample.reduce_to or 0) > count:
        place["reduce_to"].error(f"is more than the {count} that are drawn")
    factors = {
        name: _factor(spec, _stream(sample.seed, name), count, place["factors"][name])
        for name, spec in sample.factors.items()
    }
    # The periods of a clustered case are still those of the calendar, which follow each other.
    paths = (years, count, 1, periods * steps) if axes.clustered else (years, count, periods, steps)
    noise = {
        name: _noise(spec, _stream(sample.seed, name), paths, place["noise"][name]).reshape(
            years, count, periods, steps
        )
        for name, spec in sample.noise.items()
    }
    chosen, weights = np.arange(count), np.ones(count)
    if kept < count:
        chosen, weights = _reduced(_features(factors, noise, count), kept)
    shares = {
        f"s{draw + 1}": weight / count
        for draw, weight in zip(chosen.tolist(), weights.tolist(), strict=True)
    }
    chosen = np.tile(chosen, len(axes.scenarios) or 1)
    return Draws(
        shares,
        {name: each[chosen].reshape(1, -1, 1, 1) for name, each in factors.items()},
        {
            name: Disturbance(noise[name][:, chosen], spec.min, spec.max)
            for name, spec in sample.noise.items()
        },
    )


def _stream(seed: int, name: str) -> np.random.RandomState:
    """Uses RandomState, since numpy promises that its draws never change, unlike Generator's."""
    digest = hashlib.sha256(f"{seed} {name}".encode()).digest()
    return np.random.RandomState(np.frombuffer(digest, "<u4"))


def _factor(spec: Factor, stream: np.random.RandomState, count: int, place: Place) -> np.ndarray:
    from scipy.special import ndtri

    if len(spec.model_fields_set) != 1:
        if not any(each.key.startswith(f"{place.key}.") for each in place.findings.errors):
            place.error(f"must have exactly one of the keys {listed(Factor.names())}")
        return np.ones(count)
    # A Latin hypercube takes one draw from each of `count` equally likely strata, in random order.
    share = (stream.permutation(count) + stream.uniform(1e-9, 1 - 1e-9, count)) / count
    if spec.normal:
        return spec.normal[0] + spec.normal[1] * ndtri(share)
    if spec.lognormal:
        mean, deviation = spec.lognormal
        variance = np.log1p((deviation / mean) ** 2)
        return mean * np.exp(np.sqrt(variance) * ndtri(share) - variance / 2)
    points = list(spec.uniform or spec.triangular or ())
    if points != sorted(points):
        place["uniform" if spec.uniform else "triangular"].error("must be in rising order")
        return np.ones(count)
    low, peak, high = points[0], points[1], points[-1]
    if spec.uniform:
        return low + share * (high - low)
    rising = low + np.sqrt(share * (high - low) * (peak - low))
    falling = high - np.sqrt((1 - share) * (high - low) * (high - peak))
    return np.where(share * (high - low) < peak - low, rising, falling)


def _noise(
    spec: Noise, stream: np.random.RandomState, shape: tuple[int, ...], place: Place
) -> np.ndarray:
    """Draws a stationary autoregressive process, whose deviation is the same in every step."""
    from scipy.linalg import solve_discrete_lyapunov

    weights = np.array(spec.autoregression or [0.0])
    order = len(weights)
    if spec.min is not None and spec.max is not None and spec.min > spec.max:
        place["min"].error("is above max")
    if order > limits.NOISE_LAGS:
        place["autoregression"].error(f"is over the limit of {limits.NOISE_LAGS} steps")
        return np.zeros(shape)
    companion = np.vstack([weights, np.eye(order)[:-1]])
    if np.abs(np.linalg.eigvals(companion)).max() >= 1 - 1e-9:
        place["autoregression"].error("makes noise that grows without end; use smaller weights")
        return np.zeros(shape)
    covariance = solve_discrete_lyapunov(companion, np.diag(np.eye(order)[0]))
    recent = stream.standard_normal((*shape[:-1], order)) @ np.linalg.cholesky(covariance).T
    path = stream.standard_normal(shape)
    for step in range(shape[-1]):
        path[..., step] += recent @ weights
        recent = np.concatenate([path[..., [step]], recent[..., :-1]], axis=-1)
    return path * spec.deviation / np.sqrt(covariance[0, 0])


def _features(
    factors: dict[str, np.ndarray], noise: dict[str, np.ndarray], count: int
) -> np.ndarray:
    """Each factor and each noise counts by the relative change that it makes in its series."""
    columns = [np.zeros((count, 1))]
    for name in sorted(factors):
        columns.append((factors[name] / (np.abs(factors[name]).mean() or 1))[:, None])
    for name in sorted(noise):
        # Costs follow a period's mean far more than its single steps.
        means = np.moveaxis(noise[name].mean(axis=-1), 1, 0).reshape(count, -1)
        columns.append(means / np.sqrt(means.shape[1]))
    return np.hstack(columns)


def _reduced(features: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray]:
    """Returns the draw nearest the centroid of each cluster, and the cluster's size."""
    labels, chosen = cluster_labels(features, count), {}
    for label in np.unique(labels):
        members = np.flatnonzero(labels == label)
        distances = np.linalg.norm(features[members] - features[members].mean(axis=0), axis=1)
        chosen[members[distances.round(12).argmin()]] = len(members)
    return np.array(sorted(chosen)), np.array([chosen[draw] for draw in sorted(chosen)])
