"""A draw's score: the dB that all caps lack for every robot to be served. Outage is a score above 0.

Under limits on relays, the score is that of a quick rule that keeps them, so it errs high.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from relaysim.model.arrays import Floats, keep_freed_memory
from relaysim.model.channel.gains import Channels, channels_from
from relaysim.model.limits import limits_of
from relaysim.model.link.hops import all_hops, needed_w, over_cap, snr_needed
from relaysim.model.link.relaying import PROTOCOLS
from relaysim.model.measured import Measured
from relaysim.model.scenario import Scenario
from relaysim.rare_events.normals import Normals, VectorLayout

# Stands for a draw that no power serves, or that needs none.
FAR_DB = 300.0
# Values in one batch of arrays: enough to hide Python's overhead, few enough to stay in the cache.
BATCH_VALUES = 400_000
_PERFECT = 1e10


@dataclass(frozen=True)
class Scorer:
    scenario: Scenario
    survey: Measured | None = None

    @cached_property
    def places(self) -> VectorLayout:
        places = VectorLayout()
        self._channels(Normals(places))
        return places

    def scores_db(self, vectors: Floats, onward: bool = False) -> Floats:
        """With `onward`, as if robots always reached their relays, so that only the relays' own links fail.

        That score is the lower of the two.
        """
        shortfall = self._solved(vectors, onward, 0.0)[0]
        return 10 * np.log10(shortfall.clip(10 ** (-FAR_DB / 10), 10 ** (FAR_DB / 10)))

    def unserved(self, vectors: Floats, level_db: float) -> Floats:
        """With caps raised by `level_db`: at most and at least how many robots are unserved, [2, R]."""
        return self._solved(vectors, False, 10 ** (level_db / 10))

    def _solved(self, vectors: Floats, onward: bool, level: float) -> Floats:
        keep_freed_memory()
        parts = []
        for batch in np.array_split(vectors, min(vectors.size // BATCH_VALUES + 1, len(vectors))):
            channels = self._channels(Normals(self.places, batch))
            parts.append(self._solve(self._always_heard(channels) if onward else channels, level))
        return np.hstack(parts)

    def _solve(self, channels: Channels, level: float) -> Floats:
        from relaysim.rare_events.matching import bottlenecks

        scenario, hops = self.scenario, all_hops(self.scenario, channels)
        direct = over_cap(needed_w(scenario, hops.direct, 1.0), hops.direct.cap_w)[:, :, 0]
        relayed = PROTOCOLS[scenario.relaying].shortfall(scenario, hops) if scenario.N else hops.access.gain
        share: Floats = np.empty((0, 0, 0, 0))
        most, total_w = limits_of(scenario)
        if scenario.limited and scenario.N:
            share = np.zeros(hops.forward.gain.shape)
            if total_w < np.inf:
                share = needed_w(scenario, hops.forward, 0.5) / total_w
                relayed = np.maximum(relayed, share)
        arrays = (np.ascontiguousarray(values, np.float32) for values in (direct, relayed, share))
        with np.errstate(over="ignore"):
            return bottlenecks(*arrays, most, level)

    def _channels(self, source: Normals) -> Channels:
        return (self.survey.sampled if self.survey else channels_from)(self.scenario, source)

    def _always_heard(self, channels: Channels) -> Channels:
        """Make perfect each robot's link to its best relay, and to any that it reaches on average."""
        access, mean = all_hops(self.scenario, channels).access, channels.access.mean(axis=-1, keepdims=True)
        enough = snr_needed(self.scenario, access, 0.5) * (self.scenario.noise_w / access.cap_w)
        heard = mean >= np.minimum(enough, mean.max(axis=2, keepdims=True))
        return replace(channels, access=channels.access * np.where(heard, _PERFECT, 1).astype(mean.dtype))
