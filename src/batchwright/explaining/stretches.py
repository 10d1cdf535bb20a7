"""Stretches of time, to be asked about many moments at once."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from batchwright.model.exact import Mask

Times = NDArray[np.float64]  # in the view's ticks


class Stretches(NamedTuple):
    """Of time, by their starts. No end is before an earlier one."""

    begin: Times
    end: Times

    @classmethod
    def of(cls, begin: Times, end: Times) -> "Stretches":
        order = np.argsort(begin, kind="stable")
        ends = np.maximum.accumulate(np.append(-np.inf, end[order]))
        return cls(np.append(-np.inf, begin[order]), ends)

    def end_at(self, moments: Times) -> Times:
        """Of the last that has begun."""
        return self.end[np.searchsorted(self.begin, moments, "right") - 1]

    def next_begin(self, moments: Times) -> Times:
        return np.append(self.begin, np.inf)[np.searchsorted(self.begin, moments, "right")]

    def edges(self, since: float, until: float) -> Times:
        near = slice(np.searchsorted(self.end, since), np.searchsorted(self.begin, until, "right"))
        return np.concatenate([self.begin[near], self.end[near]])

    def meet(self, moments: Times, length: float) -> Mask:
        """Whether one of them lies partly in that much time from each moment on."""
        return (self.end_at(moments) > moments) | (self.next_begin(moments) < moments + length)

    def before(self, time: float) -> "Stretches":
        count = np.searchsorted(self.begin, time)
        return Stretches(self.begin[:count], self.end[:count].clip(max=time))
