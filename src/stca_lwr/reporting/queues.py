"""One model's episodes as they are shown, and which of them matter."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from stca_lwr.analysis.queues.causes import CHANCE
from stca_lwr.analysis.queues.episodes import FEW_RUNS
from stca_lwr.road.interpolation import interpolate
from stca_lwr.road.record import Floats

USUAL = 0.5  # of the runs
MOST_ALIKE = 2  # episodes at one place in under half of the runs; if there are more, they have no set time


@dataclass(frozen=True, eq=False)
class Queue:
    """An episode's `rows` of the table `episodes` by metric, and its outline."""

    place: str
    kind: str
    position_m: float
    rows: dict[str, Any]
    time_s: Floats
    tail_m: Floats
    head_m: Floats

    @property
    def share(self) -> float:
        """The share of the runs that have it."""
        return self.rows["share_of_runs"].value

    @property
    def weight(self) -> float:
        """Its greatest length, when the runs that lack it count with none."""
        return self.share * self.rows["longest_m"].value

    @property
    def cause(self) -> tuple[str, str]:
        """What tells its place from others."""
        return self.place, self.kind

    def covers(self, time_s: float | Floats, low_m: float | Floats, high_m: float | Floats) -> Any:
        """Say whether it stands on any part of a stretch at a time."""
        tail, head = (interpolate(time_s, self.time_s, end) for end in (self.tail_m, self.head_m))
        return (self.time_s[0] <= time_s) & (time_s <= self.time_s[-1]) & (tail < high_m) & (low_m < head)

    def meets(self, other: "Queue") -> float | None:
        """Return when it runs together with the queue of a cause upstream, if it ever does."""
        if CHANCE in (self.kind, other.kind) or other.position_m >= self.position_m:
            return None
        shared = self.time_s[other.covers(self.time_s, self.tail_m, self.head_m)]
        return max(shared[0], self.rows["start_s"].value, other.rows["start_s"].value) if shared.size else None


def queues_of(episodes: pd.DataFrame, outlines: pd.DataFrame, model: str) -> list[Queue]:
    """Return a model's episodes in order of time."""
    rows: dict[int, dict[str, Any]] = {}
    for row in episodes[episodes.model == model].itertuples():
        rows.setdefault(row.episode, {})[row.metric] = row
    own, found = outlines[outlines.model == model], []
    numbers, points = own.episode.to_numpy(), own[["position_m", "time_s", "tail_m", "head_m"]].to_numpy()
    for number, metrics in rows.items():
        position, *outline = points[numbers == number].T.copy()
        found.append(Queue(metrics["start_s"].place, metrics["start_s"].kind, position[0], metrics, *outline))
    return found


def notable(queues: list[Queue]) -> list[Queue]:
    """Return those that most runs have, and those that many have at a time which stands out at their place."""

    def stands_out(queue: Queue) -> bool:
        alike = [each for each in queues if each.cause == queue.cause and queue.share / 2 <= each.share < USUAL]
        return queue.share >= FEW_RUNS and len(alike) <= MOST_ALIKE

    return [queue for queue in queues if queue.share >= USUAL or stands_out(queue)]
