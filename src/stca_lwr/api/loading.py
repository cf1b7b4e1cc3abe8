"""Loading a road, which may give a capacity where the automaton needs the drivers' behaviour."""

from collections.abc import Mapping

from stca_lwr import limits
from stca_lwr.counts.shelf import Shelf
from stca_lwr.road.driving import Driving
from stca_lwr.road.scenario import Scenario
from stca_lwr.road.segments import Match
from stca_lwr.roadfile.documents import Document, Road, changed, read_document
from stca_lwr.roadfile.reading import build_scenario
from stca_lwr.text import located


def load_scenario(path: Road, threads: int | None = None, *, changes: Mapping[str, object] | None = None) -> Scenario:
    """Read a road file, or a mapping with the keys of one, and the count files that it names, if any.

    `changes` gives other values to some keys, as {"incidents.Works.from": "22:00"} does.

    The scenario's notes say what was rounded or inferred. Input that is wrong or ambiguous raises
    `InputError`, which names the file, the key or line, the cause and the remedy.

    A `capacity`, `kind` or `saturation_flow`, and the target of ALINEA, are found by simulation, which takes some
    seconds the first time. The result does not depend on `threads`, which defaults to all cores.
    """
    if threads is not None:
        threads = limits.whole_number("threads", threads, 1, limits.MAX_THREADS)
    return load_document(changed(read_document(path), changes), Shelf(), threads)


def load_document(document: Document, shelf: Shelf, threads: int | None) -> Scenario:
    """Do the same for a road that has been read, and take its counts from a `shelf` that others may share."""

    # What simulates is imported where it is needed, so that other roads are read without numba.
    def match(driving: Driving, capacity: float) -> Match:
        from stca_lwr.calibration.slowdowns import cached_match
        from stca_lwr.engine.workers import available_threads

        return cached_match(driving, capacity, threads or available_threads())

    scenario = build_scenario(document, match, shelf)
    if all(own.is_enforced for own in scenario.ratings) and not scenario.metered:
        return scenario

    from stca_lwr.calibration.ratings import matched
    from stca_lwr.engine.workers import available_threads

    with located(document.path):
        return matched(scenario, threads or available_threads())
