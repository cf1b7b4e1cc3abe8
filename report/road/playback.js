// Plays the frames that reports/road/page.py packs. The road is wrapped into rows, like a text into lines.
(async () => {
  const player = document.getElementById("player");
  const [canvas, button, slider, pace, clock] = ["canvas", "button", "input", "select", "output"].map(
    (tag) => player.querySelector(tag),
  );
  const road = JSON.parse(player.dataset.road);
  const packed = Uint8Array.from(atob(player.dataset.frames), (char) => char.charCodeAt(0));
  const unpacking = new Response(packed).body.pipeThrough(new DecompressionStream("deflate"));
  const bytes = new Uint8Array(await new Response(unpacking).arrayBuffer());
  const colours = Object.fromEntries(
    [...player.querySelectorAll("[data-shows]")].map((key) => [key.dataset.shows, key.style.backgroundColor]),
  );
  const pen = canvas.getContext("2d");
  const LANE = 8, HEAD = 20, MARGIN = 46; // pixels: a lane, the space over a row, and that for its position
  const RAMP = 10, SLIP = 45; // pixels: the space under a row, and the length of a ramp on which nobody waits
  const rowHeight = HEAD + LANE * road.lanes;
  let carWidth, cellWidth, perRow, timer = null;

  // The numbers are the waiting lines, then the vehicles in each frame and lane, then each vehicle's distance.
  const gates = road.ramps.length + 1, firstCount = road.steps * gates, firstDistance = firstCount + road.steps * road.lanes;
  const numbers = firstDistance + road.vehicles, number = (i) => 256 * bytes[i] + bytes[numbers + i];
  const firstVehicle = [0]; // of each frame and lane
  for (let i = firstCount; i < firstDistance; i++) firstVehicle.push(firstVehicle.at(-1) + number(i));

  // The vehicles that wait at a gate: outside the entry, and then on each ramp.
  const waiting = (frame, gate) => number(frame * gates + gate);

  // The lower left corner of a cell of lane 0. Cells count from the first that is shown.
  const corner = (cell) => [MARGIN + (cell % perRow) * cellWidth, (Math.floor(cell / perRow) + 1) * rowHeight];

  // The same for what lies just before a cell of the road, or null if it is out of view.
  function line(roadCell) {
    const cell = roadCell - road.firstCell;
    if (cell < 0 || cell > road.cells) return null;
    const [x, y] = corner(Math.max(cell - 1, 0));
    return [cell ? x + cellWidth : x, y];
  }

  function fillLanes(colour, start, end, low, high) {
    pen.fillStyle = colour;
    const last = Math.min(end - road.firstCell, road.cells);
    for (let cell = Math.max(start - road.firstCell, 0); cell < last; cell += perRow - (cell % perRow)) {
      const [x, y] = corner(cell), width = Math.min(last - cell, perRow - (cell % perRow)) * cellWidth;
      for (let lane = low; lane < high; lane++) pen.fillRect(x, y - (lane + 1) * LANE, width, LANE - 1);
    }
  }

  function drawLabels() {
    pen.font = "11px system-ui, sans-serif";
    pen.fillStyle = "#565d66";
    for (let cell = 0; cell < road.cells; cell += perRow) {
      pen.fillText(`${((road.firstCell + cell) * road.cellLength).toFixed(1)} ${road.lengthUnit}`, 0, corner(cell)[1] - 1, MARGIN - 3);
    }
    let free = [0, 0];
    for (const [cell, text] of road.marks) {
      if (!line(cell)) continue;
      const [x, y] = line(cell), left = y === free[1] ? Math.max(x + 5, free[0]) : x + 5;
      pen.fillRect(x - 1, y - rowHeight + 9, 1, HEAD - 9);
      pen.fillText(text, left, y - rowHeight + HEAD - 3);
      free = [left + pen.measureText(text).width + 4, y];
    }
  }

  // A ramp runs under lane 0: up to its place if it brings traffic, and on from there if it takes some.
  function drawRamps(frame) {
    road.ramps.forEach(([cell, joins], ramp) => {
      if (!line(cell)) return;
      const [x, y] = line(cell), count = joins ? waiting(frame, ramp + 1) : 0, text = `${count} waiting`;
      const before = road.ramps.map(([other]) => line(other)).filter((at) => at && at[1] === y && at[0] < x);
      const room = x - Math.max(MARGIN, ...before.map(([other]) => other + 4));
      const shown = Math.max(Math.min(count, Math.floor(room / carWidth)), 0);
      const length = joins ? -Math.max(Math.min(SLIP, room), shown * carWidth, 8) : Math.min(SLIP, canvas.clientWidth - x);
      pen.fillStyle = colours.ramp;
      pen.beginPath();
      for (const [along, down] of [[0, 0], [length, 0], [length, LANE - 1], [Math.sign(length) * 6, LANE - 1]]) {
        pen.lineTo(x + along, y + down);
      }
      pen.fill();
      pen.fillStyle = colours.waiting;
      for (let i = 1; i <= shown; i++) pen.fillRect(x - i * carWidth, y + 1, carWidth - (carWidth > 3), LANE - 3);
      if (!count) return;
      const width = pen.measureText(text).width, fits = x + 4 + width < canvas.clientWidth;
      pen.fillText(text, fits ? x + 4 : x + length - width - 4, y + RAMP - 2);
    });
    const outside = road.firstCell ? 0 : waiting(frame, 0);
    pen.fillStyle = colours.standing;
    if (outside) pen.fillText(`${outside} waiting to enter`, MARGIN + 18, HEAD - 10);
  }

  // A vehicle is drawn back from its front, in two parts if it lies across the end of a row.
  function drawVehicles(frame, lane) {
    const row = frame * road.lanes + lane, shortest = Math.min(...road.lengths);
    for (let i = firstVehicle[row], front = 0; i < firstVehicle[row + 1]; i++) {
      front += number(firstDistance + i);
      const look = bytes[2 * numbers + i], length = road.lengths[look >> 1], stands = look & 1, isLong = length > shortest;
      const inset = stands ? 0 : isLong ? 1 : 2, end = Math.min(front + 1, road.cells);
      pen.fillStyle = stands ? colours.standing : isLong ? colours.long : colours.moving;
      for (let cell = Math.max(front + 1 - length, 0); cell < end; cell += perRow - (cell % perRow)) {
        const [x, y] = corner(cell), width = Math.min(end - cell, perRow - (cell % perRow)) * cellWidth;
        pen.fillRect(x, y - (lane + 1) * LANE + inset, width - (carWidth > 3 && width > 1), LANE - 1 - 2 * inset);
      }
    }
  }

  function timeText(step) {
    const elapsed = step * road.stepSeconds;
    const jumped = road.clockJumps.reduce((sum, [time, jump]) => sum + (time <= elapsed ? jump : 0), 0);
    const seconds = Math.floor(elapsed + jumped + (road.clockStart ?? 0));
    const hours = Math.floor(seconds / 3600), two = (part) => String(part).padStart(2, "0");
    const rest = `${two(Math.floor(seconds / 60) % 60)}:${two(seconds % 60)}`;
    if (road.clockStart === null) return `${hours}:${rest} after the start`;
    return `${road.dayNames[Math.floor(hours / 24)] ?? ""} ${two(hours % 24)}:${rest}`.trim();
  }

  function draw() {
    const frame = slider.valueAsNumber, step = road.firstStep + frame;
    const phase = road.phaseStarts.findLastIndex((start) => start <= step);
    pen.clearRect(0, 0, canvas.clientWidth, canvas.clientHeight);
    for (const [start, end, lanes, byPhase] of road.sections) {
      const [open, slowed] = byPhase[phase];
      fillLanes(slowed ? colours.incident : colours.lane, start, end, 0, open);
      fillLanes(colours.closed, start, end, open, lanes);
    }
    drawLabels();
    drawRamps(frame);
    for (const [cell, cycle, green, offset] of road.signals) {
      if (!line(cell)) continue;
      const [x, y] = line(cell), isGreen = (((step - offset) % cycle) + cycle) % cycle < green;
      pen.fillStyle = isGreen ? colours.green : colours.red;
      pen.fillRect(x - 4, y - rowHeight + 9, 8, 8);
      if (!isGreen) pen.fillRect(x, y - rowHeight + 9, 2, rowHeight - 9); // a bar, so that colour is not the only sign
    }
    for (let lane = 0; lane < road.lanes; lane++) drawVehicles(frame, lane);
    clock.value = timeText(step);
    slider.setAttribute("aria-valuetext", clock.value);
  }

  // How badly rows of some cells part the places on the road from the traffic that queues before them.
  function parting(cells) {
    const places = road.marks.map(([cell]) => [cell, cell - cells / 5, 0.2]);
    let sum = 0;
    for (const [head, tail, weight = 1] of [...road.queues, ...places]) {
      const cell = head - road.firstCell, wanted = Math.min(head - tail, cell, 0.8 * cells);
      if (cell <= 0 || cell > road.cells || wanted <= 0) continue;
      // A place also wants some of its row ahead of it, for the closure or the merge that begins there.
      const before = ((cell - 1) % cells) + 1, ahead = Math.min(0.15 * cells, road.cells - cell + 1e-9);
      sum += weight * (Math.max(1 - before / wanted, 0) + Math.max(1 - (cells - before) / ahead, 0));
    }
    return sum;
  }

  function resize() {
    const width = canvas.clientWidth, room = width - MARGIN - 16, scale = Math.ceil(devicePixelRatio);
    // Cars are as wide as lets the rows fit in about 400 pixels.
    // They narrow, down to 3, to let a row hold the longest queue.
    const longest = Math.max(1, ...road.queues.map(([head, tail]) => head - tail));
    const span = room * road.carCells;
    const widest = Math.min((span * Math.floor(400 / rowHeight)) / road.cells, Math.max((0.7 * span) / longest, 3));
    carWidth = Math.min(Math.max(Math.floor(widest), 1), 8);
    cellWidth = carWidth / road.carCells;
    // Rows are shortened, by up to half, where that keeps a queue in the row of its cause.
    const most = Math.max(Math.floor(room / cellWidth), 1), cost = (cells) => parting(cells) + 0.1 * (1 - cells / most);
    perRow = most;
    for (let cells = most; cells >= most / 2; cells -= road.carCells) if (cost(cells) < cost(perRow)) perRow = cells;
    const height = Math.ceil(road.cells / perRow) * rowHeight + RAMP;
    Object.assign(canvas, { width: width * scale, height: height * scale });
    Object.assign(canvas.dataset, { cellWidth, perRow });
    pen.scale(scale, scale);
    draw();
  }

  function pause() {
    clearInterval(timer);
    timer = null;
    button.textContent = "Play";
  }

  function play() {
    pause();
    if (slider.value === slider.max) slider.value = 0;
    const perSecond = pace.value / road.stepSeconds, stride = Math.ceil(perSecond / 30);
    timer = setInterval(() => {
      slider.valueAsNumber += stride;
      draw();
      if (slider.value === slider.max) pause();
    }, (1000 * stride) / perSecond);
    button.textContent = "Pause";
  }

  button.addEventListener("click", () => (timer === null ? play() : pause()));
  pace.addEventListener("change", () => timer === null || play());
  slider.addEventListener("input", () => {
    pause();
    draw();
  });
  addEventListener("resize", resize);
  addEventListener("pageshow", () => setTimeout(draw)); // after Back, a browser may put the slider where it was
  document.getElementById("no-player").hidden = true;
  player.hidden = false;
  resize();
})();
