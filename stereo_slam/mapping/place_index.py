"""Which keyframes look like this one: multi-index hashing of ORB descriptors.

Each of several substrings of a descriptor is a word, so there is no vocabulary to train or load.
A query visits a bounded number of entries for each word, however large the map.
"""

import numpy as np

from stereo_slam.geometry.arrays import Array
from stereo_slam.geometry.kernel import kernel
from stereo_slam.geometry.matching import as_words, hamming
from stereo_slam.mapping.map import Map
from stereo_slam.mapping.table import Table

_TABLES, _WORD_BITS = 8, 17
_MAX_VISITS = 24
_MAX_DISTANCE = 48


class PlaceIndex:
    """Follows the map's observations as they are added."""

    def __init__(self, map_: Map) -> None:
        self._map = map_
        self._newest = np.zeros((_TABLES, 1 << _WORD_BITS), np.int32)  # row + 1; 0 for none
        self._chains = Table({"older": (np.int32, (_TABLES,))})

    def query(self, descriptors: Array, allowed: Array) -> tuple[Array, Array]:
        """The allowed keyframes with similar descriptors and their votes, most first."""
        stored = as_words(self._map.observations["descriptor"])
        start = len(self._chains)
        self._chains.append(len(stored) - start, older=0)
        _insert(_words(stored[start:]), start, self._newest, self._chains["older"])
        queries = as_words(descriptors)
        hits = _search(queries, _words(queries), stored, self._newest, self._chains["older"])
        asked, _ = np.nonzero(hits)
        keyframes = self._map.observations["keyframe"][hits[hits > 0] - 1].astype(np.int64)
        ballots = np.unique(keyframes << 32 | asked) >> 32  # one vote a descriptor and keyframe
        keyframes, votes = np.unique(ballots[allowed[ballots]], return_counts=True)
        order = np.argsort(-votes, kind="stable")
        return keyframes[order], votes[order]


def _words(descriptors: Array) -> Array:
    return descriptors.view(np.uint32) & np.uint32((1 << _WORD_BITS) - 1)


@kernel
def _insert(words: Array, start: int, newest: Array, older: Array) -> None:
    for i in range(len(words)):
        for table in range(_TABLES):
            older[start + i, table] = newest[table, words[i, table]]
            newest[table, words[i, table]] = start + i + 1


@kernel
def _search(queries: Array, words: Array, stored: Array, newest: Array, older: Array) -> Array:
    hits = np.zeros((len(queries), _TABLES * _MAX_VISITS), np.int32)
    for i in range(len(queries)):
        for table in range(_TABLES):
            entry = newest[table, words[i, table]]
            for visit in range(_MAX_VISITS):
                if not entry:
                    break
                if hamming(queries, i, stored, entry - 1) <= _MAX_DISTANCE:
                    hits[i, table * _MAX_VISITS + visit] = entry
                entry = older[entry - 1, table]
    return hits
