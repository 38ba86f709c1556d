// The Gantt chart on a canvas. Only what is in view is drawn.

const INK = "#1a1a1a",
  RELEASE = "#007a59",
  DEADLINE = "#d55e00",
  SETUP = "#333333",
  LATE = "#d7191c";
const SHADES = [
  ["#0072b2", "white"],
  ["#9bd1f2", INK],
]; // of a bar and its text; neighbours differ in lightness
const AXIS_HEIGHT = 36;
const MOST_MARKED = 150; // jobs in view whose releases and deadlines are all marked
const DEEPEST_ZOOM = 1e9;

class Chart {
  // `nameOf` gives a job's id from its position.
  constructor(canvas, data, nameOf) {
    Object.assign(this, { canvas, data, nameOf, pen: canvas.getContext("2d") });
    const mandatory = new Set(data.mandatory),
      late = new Set(data.late);
    this.byFamily = Boolean(data.families?.telling);
    const setups = new Map(data.setups.map(([job, , pieces]) => [job, pieces]));
    this.lanes = data.machines.map(() => []);
    this.runs = new Map();
    for (const [job, machine, pieces, release, deadline, due] of data.runs) {
      const [start, end] = [pieces[0][0], pieces.at(-1)[1]];
      const run = {
        job,
        machine,
        pieces,
        release,
        deadline,
        due,
        start,
        end,
        mandatory: mandatory.has(job),
        late: late.has(job),
        setup: setups.get(job) ?? [],
      };
      this.lanes[machine].push(run);
      this.runs.set(job, run);
    }
    // Many machines get thinner lanes, down to what a name needs, as long as a canvas can hold them.
    const count = this.lanes.length;
    this.lane = Math.max(Math.min(96, 520 / count), Math.min(14, 4000 / count));
    this.height = AXIS_HEIGHT + this.lane * count + 4;
    this.shorten(true);
  }

  shorten(wanted) {
    const { axis, clock, unit } = this.data;
    const ends = [0, axis.times.at(-1)];
    const times = this.axis ? this.view.map((place) => this.axis.time(place)) : ends;
    this.axis = new Axis(wanted ? axis : { times: ends, places: ends, shortened: [] }, clock, unit);
    this.show(...times.map((time) => this.axis.place(time)));
  }

  // The view is a pair of places on the axis.
  show(left, right) {
    const whole = this.axis.length;
    const span = Math.min(whole, Math.max(right - left, whole / DEEPEST_ZOOM));
    left = Math.max(0, Math.min(left, whole - span));
    this.view = [left, left + span];
  }

  zoom(factor, x = this.margin + this.width / 2) {
    const fixed = this.placeAt(x);
    this.show(...this.view.map((place) => fixed + (place - fixed) / factor));
  }

  move(pixels) {
    const shift = this.placeAt(pixels) - this.placeAt(0);
    this.show(...this.view.map((place) => place - shift));
  }

  // Bring a job into view, wide enough to be seen.
  reveal(run) {
    const [start, end] = [run.start, run.end].map((time) => this.axis.place(time));
    const now = this.view[1] - this.view[0];
    const span =
      end > start
        ? Math.min(Math.max(now, 1.5 * (end - start)), ((end - start) * this.width) / 50)
        : now;
    this.show((start + end - span) / 2, (start + end + span) / 2);
  }

  placeAt(x) {
    return this.view[0] + ((x - this.margin) / this.width) * (this.view[1] - this.view[0]);
  }
  top(machine) {
    return AXIS_HEIGHT + machine * this.lane;
  }

  // Far outside the view it is cut short, as a canvas loses precision there.
  x(time) {
    const share = (this.axis.place(time) - this.view[0]) / (this.view[1] - this.view[0]);
    return this.margin + this.width * Math.max(-1, Math.min(share, 2));
  }

  runAt(x, y) {
    const lane = (x >= this.margin && this.lanes[Math.floor((y - AXIS_HEIGHT) / this.lane)]) || [];
    const k = countWhile(lane.length, (i) => this.x(beginning(lane[i])) <= x);
    const covers = ([start, end]) => this.x(start) - 3 <= x && x <= this.x(end) + 3;
    const near = (run) => run && [[run.start, run.end], ...run.setup].some(covers);
    return [lane[k - 1], lane[k]].find(near);
  }

  // `marked` are the runs to outline. On paper, the chart has another width and finer dots.
  draw(marked, width = this.canvas.clientWidth, dots = devicePixelRatio) {
    const { canvas, pen } = this;
    canvas.style.height = `${this.height}px`;
    [canvas.width, canvas.height] = [Math.round(width * dots), Math.round(this.height * dots)];
    pen.scale(dots, dots);
    Object.assign(pen, { font: "12px system-ui, sans-serif", textBaseline: "middle" });
    this.drawMachines(width);
    this.drawTicks(width);
    pen.beginPath();
    pen.rect(this.margin - 5, AXIS_HEIGHT, this.width + 10, this.height);
    pen.clip();
    const [from, to] = this.view.map((place) => this.axis.time(place));
    this.drawClosed(from, to);
    const visible = [];
    for (const lane of this.lanes) {
      const first = countWhile(lane.length, (i) => lane[i].end < from);
      for (let k = first; k < lane.length && beginning(lane[k]) <= to; k++) {
        this.drawSetup(lane[k]);
        this.drawRun(lane[k], this.shadeOf(lane[k], k));
        visible.push(lane[k]);
      }
    }
    this.allMarked = visible.length <= MOST_MARKED;
    if (this.allMarked) visible.forEach((run) => this.drawWindow(run, false));
    marked.forEach((run) => this.drawWindow(run, true));
  }

  drawMachines(width) {
    const {
      pen,
      data: { machines },
    } = this;
    const every = Math.ceil(13 / this.lane);
    const named = [...machines.keys()].filter((machine) => machine % every === 0);
    const widest = Math.max(...named.map((machine) => pen.measureText(machines[machine]).width));
    this.margin = Math.min(widest, width / 4) + 14;
    this.width = width - this.margin - 8;
    Object.assign(pen, { textAlign: "right", fillStyle: INK });
    for (const machine of named) {
      const name = this.fitted(machines[machine], this.margin - 13);
      pen.fillText(name, this.margin - 10, this.top(machine + 0.5));
    }
  }

  // The text, or both its ends, or nothing.
  fitted(text, room) {
    const width = this.pen.measureText(text).width;
    if (width <= room) return text;
    const letters = [...text],
      kept = Math.floor((letters.length * (room - 14)) / width / 2);
    return kept < 2 ? "" : [...letters.slice(0, kept), "…", ...letters.slice(-kept)].join("");
  }

  drawTicks(width) {
    const { pen } = this;
    pen.textAlign = "center";
    const free = [Infinity, Infinity]; // up to where each line of labels is still empty
    for (const { time, daily, lines } of this.axis.ticks(...this.view, this.width).reverse()) {
      const x = this.x(time);
      pen.fillStyle = "#ccc";
      pen.fillRect(x - 0.5, AXIS_HEIGHT - 4, 1, this.height);
      pen.fillStyle = INK;
      lines.forEach((line, row) => {
        const half = pen.measureText(line).width / 2;
        const middle = Math.max(half, Math.min(daily ? x + half : x, width - half)); // a day follows its midnight
        if (!line || middle + half > free[row]) return;
        pen.fillText(line, middle, AXIS_HEIGHT - 12 - 14 * row);
        free[row] = middle - half - 4;
      });
    }
  }

  drawClosed(from, to) {
    this.pen.fillStyle = this.hatching ??= hatching(this.pen);
    for (const [machine, periods] of Object.entries(this.data.closed)) {
      for (const [start, end] of periods.filter(([start, end]) => end > from && start < to)) {
        this.pen.fillRect(
          this.x(start),
          this.top(+machine),
          this.x(end) - this.x(start),
          this.lane,
        );
      }
    }
  }

  barOf(run) {
    return [this.top(run.machine + 0.17), 0.66 * this.lane];
  }

  shadeOf(run, place) {
    const { families } = this.data;
    return this.byFamily ? families.legend[families.entries[run.job]][1] : SHADES[place % 2];
  }

  drawSetup(run) {
    const [y, height] = this.barOf(run);
    this.pen.fillStyle = SETUP;
    for (const [start, end] of run.setup)
      this.pen.fillRect(this.x(start), y + height / 4, this.x(end) - this.x(start), height / 2);
  }

  drawRun(run, [shade, ink]) {
    const { pen } = this,
      [y, height] = this.barOf(run);
    if (run.pieces.length > 1) {
      pen.setLineDash([2, 2]);
      this.line(INK, 2, [this.x(run.start), y + height / 2], [this.x(run.end), y + height / 2]);
      pen.setLineDash([]);
    }
    for (const [start, end] of run.pieces) {
      const left = this.x(start),
        width = this.x(end) - left;
      const drawn = width > 4 ? width - 1 : Math.max(width, 0.5); // leaves a gap between jobs
      pen.fillStyle = shade;
      pen.fillRect(left, y, drawn, height);
      if (run.late) {
        pen.fillStyle = LATE;
        pen.fillRect(left, y + height + 1, drawn, Math.max(height / 9, 1.5));
      }
      const seen = Math.max(left, this.margin),
        room = Math.min(left + width, this.margin + this.width) - seen;
      pen.fillStyle = ink;
      if (room > 12 && height >= 8)
        this.drawName(run, seen + room / 2, y + height / 2, room - 3, height - 3);
    }
  }

  // Along the bar, or across it if that leaves more of the name.
  drawName(run, x, y, width, height) {
    const { pen } = this,
      star = run.mandatory ? "★" : "",
      name = star + this.nameOf(run.job);
    const across = height > width && pen.measureText(name).width > width;
    pen.save();
    pen.translate(x, y);
    if (across) pen.rotate(-Math.PI / 2);
    pen.fillText(this.fitted(name, across ? height : width) || star, 0, 0);
    pen.restore();
  }

  // A job's release below it and its deadline and due date above; if it is `marked`, with lines that lead there.
  drawWindow(run, marked) {
    const { pen } = this,
      [y, height] = this.barOf(run);
    const size = Math.max(3, Math.min(this.lane / 6, 7)) + 2 * marked;
    const marks = [
      [run.release, run.start, y + height, size, RELEASE],
      [run.deadline, run.end, y, -size, DEADLINE],
      [run.due, run.end, y, -size, SETUP],
    ];
    for (const [time, own, edge, rise, colour] of marks.filter(([time]) => time !== null)) {
      const x = this.x(time),
        base = edge + rise;
      if (marked) this.line(colour, 2, [this.x(own), edge], [this.x(own), base], [x, base]);
      this.line(colour, 0.5, [x, edge], [x - size * 0.6, base], [x + size * 0.6, base]);
      pen.fillStyle = colour;
      pen.fill();
    }
    if (marked) {
      Object.assign(pen, { strokeStyle: INK, lineWidth: 3 });
      pen.strokeRect(this.x(run.start), y, this.x(run.end) - this.x(run.start), height);
    }
  }

  line(strokeStyle, lineWidth, ...points) {
    Object.assign(this.pen, { strokeStyle, lineWidth }).beginPath();
    points.forEach((point) => this.pen.lineTo(...point));
    this.pen.stroke();
  }
}

// When its setup starts, or else the job itself.
function beginning(run) {
  return run.setup[0]?.[0] ?? run.start;
}

function hatching(pen) {
  const tile = Object.assign(document.createElement("canvas"), { width: 6, height: 6 });
  const ink = Object.assign(tile.getContext("2d"), { fillStyle: "#eee" });
  ink.fillRect(0, 0, 6, 6);
  ink.fillStyle = "#aaa";
  for (let k = 0; k < 6; k++) ink.fillRect(k, 5 - k, 1, 1);
  return pen.createPattern(tile, "repeat");
}
