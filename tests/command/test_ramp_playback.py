"""The playback of a merge: its ramps, its rows, and the browser's Back."""

import pytest

import stca_lwr as sl
from stca_lwr.command.export import save

MERGE = """
slowdown: 0.2
duration: 15 min
segments: [{length: 700 cells, speed_limit: 4 cells/step}]
demand: [{from: 0 s, flow: 1500 veh/h}]
ramps: [{name: Out, at: 100 cells, exit_share: 5%}, {name: In, at: 505 cells, demand: [{from: 0 s, flow: 1300 veh/h}]}]
"""
# The pixels of each ramp's colour, in the row of a cell, before and after it.
READ_RAMP = """([cell, shows]) => {
  const canvas = document.querySelector("canvas"), {cellWidth, perRow} = canvas.dataset;
  const colour = document.querySelector(`[data-shows=${shows}]`).style.backgroundColor;
  const x = 46 + ((cell - 1) % perRow + 1) * cellWidth, y = (Math.floor((cell - 1) / perRow) + 1) * 28 + 2;
  const row = canvas.getContext("2d").getImageData(0, y, canvas.width, 1).data, found = [0, 0];
  const at = (i) => `rgb(${row.slice(4 * i, 4 * i + 3).join(", ")})`;
  for (let i = 0; i < canvas.width; i++) found[+(i >= x)] += at(i) === colour;
  return found;
}"""


@pytest.fixture(scope="module")
def merge(tmp_path_factory):
    folder = tmp_path_factory.mktemp("merge")
    (folder / "road.yaml").write_text(MERGE)
    result = sl.compare(sl.load_scenario(folder / "road.yaml"), runs=1, models="stca")
    save(result, folder)
    return result, (folder / "report.html").as_uri()


def opened(browser, address, width):
    page = browser.new_page(viewport={"width": width, "height": 800})
    page.goto(address)
    page.wait_for_selector("#player canvas")
    return page, *map(int, page.evaluate("Object.values(document.querySelector('canvas').dataset)"))


def test_the_playback_draws_the_ramps_and_those_who_wait_on_them(browser, merge):
    result, address = merge
    page, cell_width, _ = opened(browser, address, 1100)
    assert page.evaluate(READ_RAMP, [100, "ramp"])[0] == 0 < page.evaluate(READ_RAMP, [100, "ramp"])[1]
    assert page.evaluate(READ_RAMP, [505, "ramp"])[0] > 0 == page.evaluate(READ_RAMP, [505, "ramp"])[1]
    joined = result.counts.query("detector == 'In' and time_s == 600").vehicles.item()
    waiting = result.playback.waiting[600, 2]
    assert waiting == pytest.approx(1300 / 6 - joined, abs=1)
    assert waiting > 5
    page.fill("#player input", "600")
    assert page.evaluate(READ_RAMP, [505, "waiting"])[0] == waiting * (cell_width - (cell_width > 3))


@pytest.mark.parametrize("width", [360, 500, 640, 720, 1100])
def test_at_any_width_a_cause_has_its_queue_before_it_in_its_own_row(browser, merge, width):
    *_, per_row = opened(browser, merge[1], width)
    assert 0.6 < ((505 - 1) % per_row + 1) / per_row < 0.95


def test_after_the_browsers_back_the_picture_is_that_of_the_slider(browser, merge):
    page, *_ = opened(browser, merge[1], 1100)
    page.fill("#player input", "600")
    page.goto("about:blank")
    page.go_back()
    page.wait_for_selector("#player canvas")
    page.wait_for_timeout(100)
    minutes, seconds = divmod(int(page.input_value("#player input")), 60)
    assert page.inner_text("output") == f"0:{minutes:02}:{seconds:02} after the start"
