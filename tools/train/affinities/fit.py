"""Fits the costs by logistic regression, and sets each gate where it lets nearly all true links through."""

import numpy as np
from scipy import optimize

from agent.track.affinities import MAX_COST, PRIORS, Affinities, Affinity
from tools.train.affinities.examples import FEATURES, WIDEST_REACH, Examples

# The shares of true links that pass: the reach; the looks of a track that has been hidden; and the last assignment.
WITHIN_REACH, NO_STRANGER, LINKED = 0.9985, 0.99, 0.998
# Fewer do for the size and the last assignment of boxes. The odd ones are boxes on half a person, which are better
# left out. An odd body in depth may be someone who falls.
USUAL_BOXES, ANY_RISE_M = 0.99, 3.0
PULL = 1e-4  # towards FIRST_GUESS, which settles what the examples leave open
FIRST_GUESS = Affinities(
    (0.0, 0.0, 0.0, 0.0, 0.0),
    dict.fromkeys(FEATURES, Affinity(1.0, 2.0, 0.5)),
    WIDEST_REACH / 2,
    ANY_RISE_M,
    1.0,
    20.0,
)
BOUNDS = [(None, None)] * len(PRIORS) + [(0, None), (0.5, 8), (0, MAX_COST)] * len(FEATURES)


def fit(examples: Examples, boxes: bool) -> Affinities:
    reach = float(np.quantile(examples.reach[examples.same], WITHIN_REACH))
    near = examples.where(examples.reach < reach)
    start = np.concatenate([FIRST_GUESS.priors, *FIRST_GUESS.features.values()])

    def loss(numbers: np.ndarray) -> float:
        against = costs(numbers, near).sum(axis=1)
        surprise = np.logaddexp(0, np.where(near.same, against, -against)).mean()
        return float(surprise + PULL * ((numbers - start) ** 2).sum())

    numbers = optimize.minimize(loss, start, bounds=BOUNDS, options={"ftol": 1e-6}).x.round(2)
    true = near.where(near.same)
    features = numbers[len(PRIORS) :].reshape(-1, 3).tolist()
    return Affinities(
        priors=tuple(numbers[: len(PRIORS)].tolist()),
        features={name: Affinity(*own) for name, own in zip(FEATURES, features, strict=True)},
        reach=round(reach, 2),
        most_rise_m=round(float(np.quantile(true.rise_m, USUAL_BOXES)), 2) if boxes else ANY_RISE_M,
        most_residual=round(float(np.nanquantile(true.residual, NO_STRANGER)), 2),
        miss_cost=round(
            float(np.quantile(costs(numbers, true).sum(axis=1), USUAL_BOXES if boxes else LINKED)), 2
        ),
    )


def costs(numbers: np.ndarray, examples: Examples) -> np.ndarray:
    """For each pair, its prior and then each feature's cost, as `Affinity.cost` gives it."""
    weight, width, unknown = numbers[len(PRIORS) :].reshape(-1, 3).T
    by_feature = np.minimum(weight * np.log1p((examples.surprises / width) ** 2), MAX_COST)
    by_feature = np.where(np.isnan(examples.surprises), unknown, by_feature)
    return np.column_stack([examples.priors @ numbers[: len(PRIORS)], by_feature])
