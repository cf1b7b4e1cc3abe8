"""A time zone, as far as the UTC offsets of a count file show it."""

from bisect import bisect_left, bisect_right
from dataclasses import dataclass
from typing import Self


@dataclass(frozen=True)
class Zone:
    """UTC offsets along an axis of seconds: `offsets_s[i + 1]` holds from `changes_s[i]` on. None may be known.

    What the clock *shows* is counted on the same axis, and equals the true time at 0.
    """

    offsets_s: tuple[int, ...] = ()
    changes_s: tuple[float, ...] = ()

    def offset(self, time: float) -> int:
        """How far the clock is ahead of UTC."""
        return self.offsets_s[bisect_right(self.changes_s, time)] if self.offsets_s else 0

    def shown(self, time: float) -> float:
        """What the clock shows at a time."""
        return time + self.offset(time) - self.offset(0)

    def shown_before(self, change: float) -> float:
        """What the clock has reached as it jumps, at one of `changes_s`."""
        return change + self.offsets_s[bisect_left(self.changes_s, change)] - self.offset(0)

    def at_offset(self, shown: float, offset_s: int) -> float:
        """The time at which a clock that keeps one offset shows this."""
        return shown - offset_s + self.offset(0)

    def times(self, shown: float) -> list[float]:
        """When the clock shows this: never in the hour that it skips, and twice in the hour that it repeats."""
        offsets = sorted(set(self.offsets_s or [0]), reverse=True)
        return [time for offset in offsets if self.offset(time := self.at_offset(shown, offset)) == offset]

    def first(self, shown: float) -> float:
        """When the clock first shows this, or else jumps over it."""
        return min(self.times(shown) or (change for change in self.changes_s if self.shown(change) > shown))

    def jumps(self, begin: float, end: float) -> list[tuple[float, int]]:
        """The changes between two times, each with the seconds by which the clock goes forward."""
        between = range(bisect_right(self.changes_s, begin), bisect_left(self.changes_s, end))
        return [(self.changes_s[i], self.offsets_s[i + 1] - self.offsets_s[i]) for i in between]

    def since(self, origin: float) -> Self:
        """The same zone on an axis that begins at `origin`."""
        return type(self)(self.offsets_s, tuple(change - origin for change in self.changes_s))


NO_ZONE = Zone()
