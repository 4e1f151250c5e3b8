"""Variables made from a participant's own past. They never look ahead or cross participants."""

import numpy as np

from si_core.arrays import Floats, Ints


class Timeline:
    """Every row with an id and a time, available or not. Arrays have one entry per table row."""

    def __init__(self, rows: Ints, participant: Ints) -> None:
        self.rows = rows
        self.size = len(participant)
        self.place = np.arange(len(rows))
        is_first = np.diff(participant[rows], prepend=-1) != 0
        self.first = np.maximum.accumulate(np.where(is_first, self.place, 0))

    def previous(self, values: Floats, at_start: float) -> Floats:
        before = np.roll(values[self.rows], 1)
        return self._spread(np.where(self.place == self.first, at_start, before))

    def recent_sum(self, values: Floats, window: int) -> Floats:
        """The sum over up to `window` earlier rows; missing if one of them is."""
        ordered = values[self.rows]
        start = np.maximum(self.first, self.place - window)

        def windowed(terms: np.ndarray) -> Floats:
            running = np.concatenate([[0.0], np.cumsum(terms)])
            return running[self.place] - running[start]

        unknown = windowed(np.isnan(ordered)) > 0
        return self._spread(np.where(unknown, np.nan, windowed(np.nan_to_num(ordered))))

    def since_first(self, time: Floats) -> Floats:
        ordered = time[self.rows]
        return self._spread(ordered - ordered[self.first])

    def carried_forward(self, values: Floats) -> Floats:
        ordered = values[self.rows]
        last_known = np.maximum.accumulate(np.where(np.isnan(ordered), self.first, self.place))
        return self._spread(ordered[last_known])

    def _spread(self, ordered: Floats) -> Floats:
        values = np.full(self.size, np.nan)
        values[self.rows] = ordered
        return values
