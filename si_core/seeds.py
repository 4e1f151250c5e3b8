"""Named random streams. There is no global generator.

Everything that reaches a published number comes from a counter-based stream (SplitMix64), so a
value depends on its seed, its stream and its key alone: not on the order of draws, and not on the
NumPy version, whose generators may change between releases.
"""

import hashlib
from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtri

from si_core.arrays import Floats, Ints

Keys = NDArray[np.uint64]

_GOLDEN = np.uint64(0x9E3779B97F4A7C15)
_FIRST = np.uint64(0xBF58476D1CE4E5B9)
_SECOND = np.uint64(0x94D049BB133111EB)


def _digest(text: str) -> int:
    data = text.encode(errors="surrogatepass")
    return int.from_bytes(hashlib.blake2b(data, digest_size=8).digest(), "little")


def mix(bits: Keys) -> Keys:
    """Scramble 64-bit words, one to one."""
    bits = (bits ^ (bits >> np.uint64(30))) * _FIRST
    bits = (bits ^ (bits >> np.uint64(27))) * _SECOND
    return bits ^ (bits >> np.uint64(31))


def name_keys(names: Iterable[str]) -> Keys:
    """One key for each name."""
    return np.array([_digest(name) for name in names], dtype=np.uint64)


def uniforms(stream: str, seed: int, keys: Keys | int) -> Floats:
    """One value in (0, 1) for each key. A count stands for the keys 0, 1, 2, ..."""
    if isinstance(keys, int):
        keys = np.arange(keys, dtype=np.uint64)
    bits = mix(keys * _GOLDEN + np.uint64(_digest(f"{stream}:{seed}")))
    return ((bits >> np.uint64(12)) + 0.5) * 2.0**-52


def words(stream: str, keys: Keys, places: range) -> Keys:
    """Each key's scrambled words at these places in its stream, along a last axis."""
    steps = np.arange(places.start, places.stop, dtype=np.uint64)
    return mix(mix(keys + np.uint64(_digest(stream))) + steps * _GOLDEN)


def normals(stream: str, seed: int, keys: Keys | int) -> Floats:
    """One standard normal value for each key."""
    return ndtri(uniforms(stream, seed, keys))


def shuffled(stream: str, seed: int, count: int) -> Ints:
    """The numbers below `count`, in random order."""
    return np.argsort(uniforms(stream, seed, count), kind="stable")


def generator(stream: str, *seeds: int) -> np.random.Generator:
    """A NumPy generator of its own, for simulated data."""
    return np.random.default_rng([_digest(stream), *seeds])
