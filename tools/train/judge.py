"""Fits the weights that `agent.compute.judge.Judge` takes."""

import warnings
from typing import Any

import numpy as np
from sklearn.exceptions import ConvergenceWarning
from sklearn.neural_network import MLPClassifier


def fit_judge(features: np.ndarray, labels: np.ndarray, hidden: int, decay: float) -> dict[str, Any]:
    mean, spread = features.mean(axis=0), features.std(axis=0) + 1e-6
    net = MLPClassifier((hidden,), "tanh", solver="lbfgs", alpha=decay, max_iter=200, random_state=0)
    with warnings.catch_warnings(category=ConvergenceWarning, action="ignore"):
        net.fit((features - mean) / spread, labels)
    first = net.coefs_[0] / spread[:, None]
    weights = {
        "first": first,
        "bias": net.intercepts_[0] - mean @ first,
        "second": net.coefs_[1][:, 0],
        "offset": net.intercepts_[1][0],
    }
    return {name: np.round(values, 5).tolist() for name, values in weights.items()}
