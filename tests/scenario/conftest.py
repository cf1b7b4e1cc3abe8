import pytest

from stca_lwr.errors import InputError
from stca_lwr.scenario.road_file import load_scenario


@pytest.fixture
def save(tmp_path):
    """Write text or bytes, unchanged, to a file of the given name."""

    def write(name, contents):
        path = tmp_path / name
        path.write_bytes(contents if isinstance(contents, bytes) else contents.encode())
        return path

    return write


@pytest.fixture
def counted(save):
    """Load a road whose demand is a count file with these contents, and these further keys."""

    def load(contents, keys="", road=""):
        save("counts.csv", contents)
        text = f"slowdown: 0.1\nsegments: [{{length: 3 km, speed_limit: 108 km/h}}]\n{road}\n"
        return load_scenario(save("road.yaml", f"{text}demand: {{file: counts.csv, {keys}}}"))

    return load


@pytest.fixture
def refusal():
    """The message with which a call is refused, checked to be one line that is safe for a terminal."""

    def message(function, *arguments):
        with pytest.raises(InputError) as caught:
            function(*arguments)
        assert str(caught.value).isprintable()
        return str(caught.value)

    return message
