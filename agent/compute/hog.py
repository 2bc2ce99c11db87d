"""Histograms of oriented gradients, which OpenCV 5 no longer has."""

import numpy as np

from agent.compute.arrays import U8_2D
from agent.compute.kernel import kernel

CLIP = 0.25
FLAT = 6.0  # a block whose gradients average less, in grey levels, is damped and not blown up into noise


@kernel
def hog(grey: U8_2D, cell: int, bins: int, turn: float) -> np.ndarray:
    """One histogram for each cell, over directions of `turn` radians: π ignores a gradient's sign, 2π keeps it.

    Each is the mean of its four block normalisations, which is a quarter of the size of Dalal's vector.
    """
    rows, columns = grey.shape[0] // cell, grey.shape[1] // cell
    cells = np.zeros((rows + 2, columns + 2, bins), np.float32)
    for y in range(rows * cell):
        down = (y + 0.5) / cell + 0.5
        row, lower = int(down), down - int(down)
        for x in range(columns * cell):
            dx = float(grey[y, min(x + 1, grey.shape[1] - 1)]) - float(grey[y, max(x - 1, 0)])
            dy = float(grey[min(y + 1, grey.shape[0] - 1), x]) - float(grey[max(y - 1, 0), x])
            strength = np.sqrt(dx * dx + dy * dy)
            angle = (np.arctan2(dy, dx) + 2 * np.pi) / turn * bins
            first, second, share = int(angle) % bins, (int(angle) + 1) % bins, angle - int(angle)
            across = (x + 0.5) / cell + 0.5
            column, right = int(across), across - int(across)
            for i in range(2):
                for j in range(2):
                    weight = strength * (lower if i else 1 - lower) * (right if j else 1 - right)
                    cells[row + i, column + j, first] += weight * (1 - share)
                    cells[row + i, column + j, second] += weight * share
    energy = np.zeros((rows + 2, columns + 2))
    for row in range(rows + 2):
        for column in range(columns + 2):
            for at in range(bins):
                energy[row, column] += cells[min(max(row, 1), rows), min(max(column, 1), columns), at] ** 2
    out = np.zeros((rows, columns, bins), np.float32)
    for row in range(rows):
        for column in range(columns):
            for i in range(row, row + 2):
                for j in range(column, column + 2):
                    block = energy[i, j] + energy[i + 1, j] + energy[i, j + 1] + energy[i + 1, j + 1]
                    scale = 1 / np.sqrt(block + (FLAT * cell * cell / 2) ** 2)
                    for at in range(bins):
                        out[row, column, at] += min(cells[row + 1, column + 1, at] * scale, CLIP)
    return out.ravel()
