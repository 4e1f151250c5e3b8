"""How much more each term's score varies because people respond differently."""

import numpy as np

from si_core.arrays import Flags, Floats
from si_core.design.moments import Moments

_NULL = 1e-10  # of a term's size: what is left of it beside the free terms counts as nothing


def row_noise(scale: Floats, response: Floats) -> float:
    """`sum(X_0^2 y^2) / sum(X_0^2)`. Where `p` varies, `sigma^2` in its place would be biased."""
    return float(scale**2 @ response**2 / (scale @ scale))


def response_spread(moments: Moments, noise: float) -> float:
    """The variance between people's own overall effects, which are in column 0.

    It is too noisy to be a finding, and serves only to set the penalty and the added noise.
    """
    sizes = moments.grams[moments.members, 0, 0]
    scores = moments.scores[moments.members, 0]
    if len(sizes) < 2:
        return 0.0
    total = sizes.sum()
    apart = scores - sizes * scores.sum() / total
    excess = apart @ (apart / sizes) - (len(sizes) - 1) * noise
    return max(0.0, float(excess / (total - sizes @ sizes / total)))


def inflation(moments: Moments, noise: float, free: Flags) -> Floats:
    """`D_j = sqrt(1 + spread sum_i x_ij^2 / (noise S_jj))`, and 1 for a free term.

    `x_ij` is `G_i[0, j]` and `S` is `G`, both with the free terms partialled out.
    """
    gram = moments.gram
    leading = moments.grams[moments.members, 0]
    on_free = np.linalg.solve(gram[np.ix_(free, free)], gram[free])
    partialled = leading - leading[:, free] @ on_free
    left = gram.diagonal() - np.vecdot(gram[free].T, on_free.T)
    left[free | (left <= _NULL * gram.diagonal())] = np.inf
    squares = np.vecdot(partialled.T, partialled.T)
    return np.sqrt(1 + response_spread(moments, noise) * squares / (noise * left))
