"""Sparse reconstruction over a bounded basis of templates (Di Fina 3.2 and 4.1)."""

import numpy as np

from agent.kernel import kernel

MAX_TEMPLATES = 10  # for each person
PENALTY = 0.1  # λ
NEW_ENOUGH = 0.012  # a template that the basis already explains to within this squared error adds nothing


class Basis:
    """One person's templates, and how much each has been used."""

    def __init__(self) -> None:
        self.templates: list[np.ndarray] = []
        self._usage = np.zeros(0)

    def learn(self, template: np.ndarray) -> None:
        """Credits the templates that explain this one. If they do it badly, it replaces the least used."""
        if self.templates:
            (coefficients,), (residual,) = reconstruct(template, [self])
            self._usage = 0.95 * self._usage + np.abs(coefficients)
            if residual**2 < NEW_ENOUGH:
                return
        if len(self.templates) == MAX_TEMPLATES:
            idle = int(self._usage.argmin())
            del self.templates[idle]
            self._usage = np.delete(self._usage, idle)
        self.templates.append(np.nan_to_num(template))
        self._usage = np.append(self._usage, self._usage.mean() if len(self._usage) else 1.0)

    def penalties(self) -> np.ndarray:
        """Equation 4.14 with its sign turned, so that a well-used template is penalised less."""
        usage = (self._usage - self._usage.min()) / max(float(np.ptp(self._usage)), 1e-9)
        return 2 / (1 + np.exp(6 * (usage - usage.mean())))


def reconstruct(
    template: np.ndarray, bases: list[Basis], weighted: bool = False
) -> tuple[list[np.ndarray], np.ndarray]:
    """Each basis's coefficients in one joint reconstruction, and the residual that they leave alone (4.8)."""
    visible = ~np.isnan(template)
    query = template[visible] / np.linalg.norm(template[visible])
    atoms = np.array([atom for basis in bases for atom in basis.templates])[:, visible]
    atoms /= np.maximum(np.linalg.norm(atoms, axis=1, keepdims=True), 1e-9)
    weights = np.concatenate([basis.penalties() for basis in bases]) if weighted else np.ones(len(atoms))
    solution = lasso(atoms @ atoms.T, atoms @ query, PENALTY * weights)
    coefficients, residuals, start = [], np.empty(len(bases)), 0
    for at, basis in enumerate(bases):
        own = slice(start, start := start + len(basis.templates))
        coefficients.append(solution[own])
        residuals[at] = np.linalg.norm(query - solution[own] @ atoms[own])
    return coefficients, residuals


@kernel
def lasso(gram: np.ndarray, correlations: np.ndarray, penalties: np.ndarray) -> np.ndarray:
    """Minimises |y - Ba|² + Σ penalty·|a| by coordinate descent, given BᵀB and Bᵀy."""
    solution, gradient = np.zeros(len(gram)), correlations.copy()
    for _ in range(2000):
        largest = 0.0
        for i in range(len(gram)):
            if gram[i, i] <= 0:
                continue
            free = gradient[i] + gram[i, i] * solution[i]
            change = np.sign(free) * max(abs(free) - penalties[i] / 2, 0.0) / gram[i, i] - solution[i]
            if change:
                solution[i] += change
                for j in range(len(gram)):
                    gradient[j] -= change * gram[i, j]
                largest = max(largest, abs(change))
        if largest < 1e-6:
            break
    return solution
