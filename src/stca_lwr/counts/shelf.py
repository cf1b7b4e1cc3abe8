"""Count files that have been read, so that one which detectors or variants share is parsed once."""

from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING

from stca_lwr.counts.totals import Counts, repeated
from stca_lwr.notes import Notes
from stca_lwr.road.demand import CountFileKeys
from stca_lwr.road.run_times import Run
from stca_lwr.text import located
from stca_lwr.units.lattice import Lattice
from stca_lwr.units.times import parse_timestamp

if TYPE_CHECKING:
    from stca_lwr.counts.table import Table

MOST_KEPT = 1000  # readings; a ramp's are cut to the run's whole steps, and so differ from lattice to lattice


class Shelf:
    """Tables, and the counts that were taken from them. A file that has changed is read again.

    Counts are reused on other lattices, so the keys must then hold nothing in steps. `in_steps` lists the files that
    do so themselves.
    """

    def __init__(self) -> None:
        self._tables: dict[object, tuple[Table, Notes]] = {}
        self._counts: dict[object, tuple[Counts, Notes]] = {}
        self.in_steps: list[Path] = []

    def counts(self, road: Path, keys: CountFileKeys, lattice: Lattice, run: Run, notes: Notes) -> Counts:
        """The counts within the window of `keys`, which are from the file of a `road`, cut to the `run`."""
        from stca_lwr.counts.reading import table_counts  # a road with no count file does without pandas

        reading = (path := keys.found_from(road), _version(path), repr(keys), run)
        if keys.repeat:
            return repeated(lambda own, uncut, said: self.counts(road, own, lattice, uncut, said), keys, run, notes)
        if not (found := self._counts.get(reading)):
            with located(path):
                table, said = self._table(path, keys.sheet)
                counts = table_counts(table, path.name, keys, lattice, run, said)
            found = counts, list(dict.fromkeys(said))
            if found[0].in_steps:
                self.in_steps += [path] * (path not in self.in_steps)
            elif len(self._counts) < MOST_KEPT:
                self._counts[reading] = found
        notes += found[1]
        return found[0]

    def has_offsets(self, road: Path, keys: CountFileKeys) -> bool:
        """Whether a file's first rows have a time with a UTC offset."""
        columns = self._table(keys.found_from(road), keys.sheet)[0].columns
        stamps = (parse_timestamp(cell) for column in columns for cell in column.cells[:5].to_pylist())
        return any(stamp and stamp.offset_s is not None for stamp in stamps)

    def _table(self, path: Path, sheet: str | None) -> "tuple[Table, Notes]":
        from stca_lwr.counts.reading import read_table

        if (file := (path, _version(path), sheet)) not in self._tables:
            self._tables[file] = read_table(path, sheet, said := Notes()), said
        return self._tables[file][0], list(self._tables[file][1])


def _version(path: Path) -> tuple[int, int] | None:
    with suppress(OSError, ValueError):
        status = path.stat()
        return status.st_mtime_ns, status.st_size
    return None
