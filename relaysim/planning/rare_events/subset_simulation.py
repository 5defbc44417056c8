"""Subset simulation: the probability of a rare event as a product of larger, conditional probabilities.

A draw is a vector z of standard normals, scored by the dB of power that it lacks. Draws that score above a
threshold (a level) start Markov chains, whose steps z' = √(1−s²)·z + s·noise, of length s, must stay above
it. The fraction that pass the next level is one factor of the product. A preliminary (pilot) run chooses the
levels and step lengths. Repeats keep them fixed, so each is unbiased and independent of the others.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from relaysim.model.arrays import Floats
from relaysim.planning.rare_events.normals import standard_normals
from relaysim.planning.rare_events.score import BATCH_VALUES, Scorer

KEPT = 5  # states kept of each chain at a level, of which about one passes the next
STEP_DB = 1e-6  # the width of a step in a tail
_SPREAD = 3.0  # of the steps around their tuned length, as a factor
_ACCEPTED = 0.3  # the share of moves that the steps are tuned to accept


class Effort(NamedTuple):
    chains: int
    moves: int = 4  # between kept states


class Stage(NamedTuple):
    level_db: float
    probability: float  # of a score above the level
    seeds: Floats  # draws above it, evenly sampled; none if the probability is 0


@dataclass
class Levels:
    """Subset simulation's thresholds and the Markov chains' step lengths, as set by a preliminary run."""

    onward: bool
    levels_db: list[float] = field(default_factory=list)
    steps: list[list[float]] = field(default_factory=list)


class SubsetRun:
    """One run of subset simulation. Iterating yields each threshold and the probability of exceeding it. With
    `pilot`, the run chooses the thresholds as it goes.
    """

    def __init__(
        self, scorer: Scorer, levels: Levels, effort: Effort, seed: list[int], pilot: bool = False
    ) -> None:
        self._scorer, self._levels, self._pilot = scorer, levels, pilot
        self._chains, self._moves = effort
        # Moves take turns at these parts, each with its own step: among racks a robot can move only a little,
        # and so can a deep fade, which would hold back all that moved with them.
        placing, large, size = scorer.places.placing, scorer.places.large, scorer.places.size
        parts = [(0, placing), (placing, size), (placing, large), (placing, size)]
        self._parts = [slice(*part) for part in parts if part[0] < part[1]] or [slice(0)]
        self._rng = np.random.Generator(np.random.SFC64(seed))
        self.evaluations = 0

    def __iter__(self) -> Iterator[Stage]:
        levels, probability = self._levels, 1.0
        kept = np.empty((KEPT, self._chains, self._scorer.places.size), np.float32)
        scores_db = np.empty(kept.shape[:2])
        for row in range(KEPT):
            kept[row] = standard_normals(self._rng, *kept.shape[1:])
            scores_db[row] = self._score(kept[row], -np.inf)
        for index in range(10_000 if self._pilot else len(levels.levels_db)):
            if self._pilot:
                self._add_level(scores_db)
            level_db = levels.levels_db[index]
            passed = np.flatnonzero(level_db < scores_db.T)
            probability *= len(passed) / scores_db.size
            chains, rows = np.divmod(self._resampled(passed), KEPT)
            seeds, seeds_db = kept[rows, chains], scores_db[rows, chains]
            yield Stage(level_db, probability, seeds)
            if not len(passed) or (not self._pilot and index == len(levels.levels_db) - 1):
                return
            for row in range(KEPT):
                for move in range(self._moves):
                    self._move(seeds, seeds_db, level_db, levels.steps[index], row * self._moves + move)
                kept[row], scores_db[row] = seeds, seeds_db

    def _resampled(self, passed: np.ndarray) -> np.ndarray:
        """Choose the Markov chains' starts among the draws above a threshold, by systematic resampling."""
        if not len(passed):
            return passed
        places = (np.arange(self._chains) + self._rng.random()) * len(passed) / self._chains
        return passed[places.astype(int)]

    def _score(self, vectors: Floats, above_db: float) -> Floats:
        self.evaluations += len(vectors)
        return self._scorer.scores_db(vectors, self._levels.onward, above_db)

    def _add_level(self, scores_db: Floats) -> None:
        levels = self._levels
        last_db = levels.levels_db[-1] if levels.levels_db else -np.inf
        level_db = float(np.quantile(scores_db, 1 - 1 / KEPT, method="lower"))
        below = scores_db[scores_db < level_db]
        if not self._scorer.places.size and level_db < 0:  # nothing is random, so the tail is a step
            level_db -= 0 if levels.levels_db else STEP_DB
        elif level_db == scores_db.max():  # a tie at the top; if all tie, only counting outages is left
            level_db = float(below.max()) if len(below) else max(level_db, 0.0)
        levels.levels_db.append(0.0 if last_db < 0 < level_db else level_db)
        levels.steps.append(list(levels.steps[-1]) if levels.steps else [0.7] * len(self._parts))

    def _move(
        self, vectors: Floats, scores_db: Floats, level_db: float, steps: list[float], move: int
    ) -> None:
        which = move % len(self._parts)
        part = self._parts[which]
        accepted = 0
        size = max(BATCH_VALUES // (vectors.shape[1] + 1), 1)
        for start in range(0, len(vectors), size):
            batch, batch_db = vectors[start : start + size], scores_db[start : start + size]
            moved = batch.copy()
            noise = standard_normals(self._rng, *moved[:, part].shape)
            # Steps of many lengths let a chain both edge along a level and jump to another bad spot.
            lengths = steps[which] * _SPREAD ** self._rng.uniform(-1, 1, (len(batch), 1))
            step = np.minimum(lengths, 1).astype(np.float32)
            noise *= step
            moved[:, part] *= np.sqrt(1 - step**2)
            moved[:, part] += noise
            moved_db = self._score(moved, level_db)
            stays = moved_db > level_db
            batch[stays], batch_db[stays] = moved[stays], moved_db[stays]
            accepted += stays.sum()
        if self._pilot:
            steps[which] = min(steps[which] * float(np.exp(accepted / len(vectors) - _ACCEPTED)), 1.0)
