"""The filters that smooth and interpolate a channel between its pilots."""

import numpy as np


def wiener(pilots: np.ndarray, targets: np.ndarray, spread: float, noise: np.ndarray) -> np.ndarray:
    """Weights (targets, pilots) for a flat spectrum within +-spread, scaled so that a constant passes unchanged."""
    among = np.sinc(2 * spread * (pilots[..., :, None] - pilots[..., None, :]))
    towards = np.sinc(2 * spread * (pilots - targets[:, None]))
    weights = np.linalg.solve(among + noise[..., None] * np.eye(pilots.shape[-1]), towards[..., None])[..., 0]
    return np.asarray(weights / weights.sum(axis=-1, keepdims=True))
