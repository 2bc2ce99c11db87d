from dataclasses import asdict

import numpy as np
import pytest

from agent.track import samples
from agent.track.affinities import PRIORS, Affinities, fitted
from agent.track.features import FeaturePool
from agent.track.pairs import SPARSE
from agent.track.sparse import Basis, reconstruct
from agent.track.stripes import stripes_of
from tools.train.affinities.examples import FEATURES, Examples
from tools.train.affinities.fit import costs, fit


def made_up(rng, count=4000):
    """Only motion tells, and looks are unknown for a third."""
    same = rng.random(count) < 0.4
    surprises = rng.exponential(1, (count, len(FEATURES)))
    surprises[:, FEATURES.index("motion")] *= np.where(same, 0.5, 6)
    surprises[::3, FEATURES.index("color") :] = np.nan
    priors = np.column_stack([np.ones(count), rng.random((count, len(PRIORS) - 1))])
    return Examples(same, priors, surprises, *rng.uniform(0, (3, 0.5, 0.6), (count, 3)).T)


def test_the_fit_weighs_the_feature_that_tells_and_lets_true_links_through():
    examples = made_up(np.random.default_rng(0))
    affinities = fit(examples, boxes=True)
    spans = {name: affinity.cost(4) - affinity.cost(0) for name, affinity in affinities.features.items()}
    assert spans.pop("motion") > 3 > 0.5 > max(spans.values())
    assert np.mean(examples.reach[examples.same] < affinities.reach) > 0.99
    assert Affinities.of(asdict(affinities)) == affinities


@pytest.mark.parametrize("kind", ["depth", "boxes"])
def test_the_product_costs_a_link_as_the_fit_did(kind):
    affinities, examples = fitted(kind), made_up(np.random.default_rng(1), 50)
    assert set(affinities.features) == {*FeaturePool().features, SPARSE}
    ours = [
        [affinities.features[name].cost(one) for name, one in zip(FEATURES, row, strict=True)]
        for row in examples.surprises
    ]
    numbers = np.concatenate([affinities.priors, *(affinities.features[name] for name in FEATURES)])
    np.testing.assert_allclose(ours, costs(numbers, examples)[:, 1:])


def dressed(rng, band_m, lowest_m=0.0):
    """In grey, with one red band."""
    taken = np.full((600, samples.FIELDS), 0.5)
    taken[:, samples.SIDEWAYS], taken[:, samples.HEIGHT] = rng.uniform(
        (-0.2, lowest_m), (0.2, 1.7), (600, 2)
    ).T
    band = np.abs(taken[:, samples.HEIGHT] - band_m) < 0.12
    taken[np.ix_(band, [samples.RED, samples.R])] = 0.95
    return stripes_of(taken, 1.7)


def test_stripes_tell_apart_the_same_colours_at_another_height_even_behind_a_table():
    rng, bases = np.random.default_rng(2), [Basis(), Basis()]
    for basis, band_m in zip(bases, (1.0, 1.35), strict=True):
        basis.learn(dressed(rng, band_m).ravel())
    half = dressed(rng, 1.35, lowest_m=0.86)
    assert np.isnan(half[:3]).all() and not np.isnan(half[3:]).any()
    other, own = reconstruct(half.ravel(), bases)[1]
    assert own < 0.3 < 0.8 < other
