import numpy as np
import pytest
from sklearn.linear_model import Lasso

from agent.track.sparse import MAX_TEMPLATES, Basis, lasso, reconstruct


@pytest.mark.parametrize("seed", range(10))
def test_the_weighted_solver_agrees_with_scikit_learn(seed):
    rng = np.random.default_rng(seed)
    atoms = rng.random((60, 25)) ** 4
    atoms /= np.linalg.norm(atoms, axis=0)
    query, weights = atoms[:, :3] @ rng.normal(0.3, 0.4, 3) + rng.normal(0, 0.02, 60), rng.uniform(0.3, 2, 25)
    reference = Lasso(0.1 / (2 * 60), fit_intercept=False, tol=1e-12, max_iter=100_000).fit(
        atoms / weights, query
    )
    ours = lasso(atoms.T @ atoms, atoms.T @ query, 0.1 * weights)
    assert 0 < np.count_nonzero(ours) < 20
    np.testing.assert_allclose(ours, reference.coef_ / weights, atol=1e-4)


def test_a_basis_stays_bounded_and_favours_what_is_used():
    rng, basis = np.random.default_rng(0), Basis()
    usual = rng.random(80) ** 4
    for _ in range(100):
        basis.learn(usual)
        basis.learn(rng.random(80) ** 4)
    assert len(basis.templates) == MAX_TEMPLATES
    assert np.array_equal(basis.templates[basis.penalties().argmin()], usual)


def test_a_half_hidden_person_is_rebuilt_from_their_own_templates():
    rng, bases = np.random.default_rng(1), [Basis() for _ in range(4)]
    people = rng.random((4, 80)) ** 4
    for basis, person in zip(bases, people, strict=True):
        for _ in range(5):
            basis.learn(person + rng.normal(0, 0.05, 80))
    _, residuals = reconstruct(np.where(np.arange(80) < 40, people[2], np.nan), bases)
    assert residuals[2] < 0.3 < 0.8 < np.delete(residuals, 2).min()
