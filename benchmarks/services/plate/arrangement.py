"""The effectiveness of a pack of plates, channel by channel.

ht's formulas are for endless packs. They miss the end channels, which have one wall, and the
plates between passes, which are in parallel flow.
"""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import spsolve

CELLS = 24


def effectiveness(R, NTU, channels, passes):
    """The hot stream's P, for its R and NTU. The pairs are the hot stream's, then the cold's.

    The streams enter at opposite ends of the pack. A result does not say whether the cold one
    enters at the top or at the bottom, so this is the better of the two.
    """
    if abs(channels[0] - channels[1]) > 1:
        raise ValueError(f"{channels} channels cannot alternate.")
    return max(channel_by_channel(R, NTU, channels, passes, way) for way in (1, -1))


def channel_by_channel(R, NTU, channels, passes, cold_way):
    """The hot stream enters at 1 with a heat capacity rate of 1, and the cold one at 0."""
    count, first = sum(channels), int(channels[1] > channels[0])
    hot = np.array_split(np.arange(first, count, 2), passes[0])
    cold = np.array_split(np.arange(1 - first, count, 2)[::-1], passes[1])
    # The unknowns are the temperatures at the cells' edges, channel after channel.
    nodes = np.arange(count * (CELLS + 1)).reshape(count, -1)
    C, inlets = np.zeros(count), np.zeros(count)
    headers = sparse.lil_matrix((count, nodes.size))
    for groups, rate, way, T_in in ((cold, 1 / R, cold_way, 0.0), (hot, 1.0, 1, 1.0)):
        inlets[groups[0]], outlets = T_in, None
        for group in groups:
            C[group] = way * rate / len(group)
            headers[group, nodes[group, 0 if way > 0 else -1]] = 1
            if outlets is not None:
                headers[np.ix_(group, outlets)] = -1 / len(outlets)
            outlets, way = nodes[group, -1 if way > 0 else 0], -way
    across, along = _differences(count - 1), _differences(CELLS)
    loss = NTU / (count - 1) / CELLS * across.T @ across
    cells = sparse.kron(sparse.diags(C), along) + sparse.kron(loss, abs(along) / 2)
    known = np.concatenate([np.zeros(count * CELLS), inlets])
    return 1 - spsolve(sparse.vstack([cells, headers], "csc"), known)[outlets].mean()


def _differences(count):
    return sparse.diags([-1.0, 1.0], [0, 1], (count, count + 1), "csr")
