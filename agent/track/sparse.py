"""Sparse reconstruction over a bounded basis of templates (Di Fina 3.2 and 4.1)."""

import itertools

import numpy as np

from agent.compute.arrays import F32_1D, F32_2D, F64_1D, I64_1D
from agent.compute.kernel import jitted, kernel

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
            count = len(self.templates)
            coefficients, (residual,) = _rebuild(
                template, np.array(self.templates), np.ones(count), np.array([count])
            )
            self._usage = 0.95 * self._usage + np.abs(coefficients)
            if residual**2 < NEW_ENOUGH:
                return
        if len(self.templates) == MAX_TEMPLATES:
            idle = int(self._usage.argmin())
            del self.templates[idle]
            self._usage = np.delete(self._usage, idle)
        self.templates.append(np.where(np.isnan(template), 0.0, template))
        usage = self._usage.tolist()
        self._usage = np.array([*usage, sum(usage) / len(usage) if usage else 1.0])

    def keep_the_most_used(self, count: int) -> None:
        kept = np.sort(np.argsort(-self._usage, kind="stable")[:count])
        self.templates, self._usage = [self.templates[at] for at in kept], self._usage[kept]

    def penalties(self) -> np.ndarray:
        """Equation 4.14 with its sign turned, so that a well-used template is penalised less."""
        usage = (self._usage - self._usage.min()) / max(float(np.ptp(self._usage)), 1e-9)
        return 2 / (1 + np.exp(6 * (usage - usage.mean())))


def reconstruct(
    template: np.ndarray, bases: list[Basis], weighted: bool = False
) -> tuple[list[np.ndarray], np.ndarray]:
    """Each basis's coefficients in one joint reconstruction, and the residual that they leave alone (4.8)."""
    atoms = np.array([atom for basis in bases for atom in basis.templates])
    ends = np.array(list(itertools.accumulate(len(basis.templates) for basis in bases)))
    weights = np.concatenate([basis.penalties() for basis in bases]) if weighted else np.ones(len(atoms))
    solution, residuals = _rebuild(template, atoms, weights, ends)
    return [
        solution[end - len(basis.templates) : end] for basis, end in zip(bases, ends, strict=True)
    ], residuals


@kernel
def _rebuild(template: F32_1D, atoms: F32_2D, weights: F64_1D, ends: I64_1D) -> tuple[np.ndarray, np.ndarray]:
    """Works on the products of the visible parts of the atoms and the template, each of unit length."""
    count = len(atoms)
    products, values = np.zeros((count + 1, count + 1)), np.empty(count + 1)
    for part in range(len(template)):
        if not np.isnan(template[part]):
            for i in range(count):
                values[i] = atoms[i, part]
            values[count] = template[part]
            for i in range(count + 1):
                for j in range(count + 1 if values[i] else 0):  # histograms are mostly empty
                    products[i, j] += values[i] * values[j]
    for i in range(count + 1):
        values[i] = max(np.sqrt(products[i, i]), 1e-9)
    for i in range(count + 1):
        for j in range(count + 1):
            products[i, j] /= values[i] * values[j]
    solution = lasso(products[:count, :count].copy(), products[count, :count].copy(), PENALTY * weights)
    residuals, start = np.empty(len(ends)), 0
    for at, end in enumerate(ends):
        square = 1.0
        for i in range(start, end):
            square -= 2 * solution[i] * products[count, i]
            for j in range(start, end):
                square += solution[i] * solution[j] * products[i, j]
        residuals[at], start = np.sqrt(max(square, 0.0)), end
    return solution, residuals


@jitted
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
