// What the reader can do: zoom, move, point at a job, search and print. Users' text is only ever set as text.

const ZOOM_STEP = 2;
const DRAG = 5; // pixels that a pointer may slip and still be a click
const PAPER = { width: 960, dots: 3, type: 0.8 }; // A4 or Letter on its side; type is smaller than on screen

const byId = (id) => document.getElementById(id);
const element = (tag, textContent) => Object.assign(document.createElement(tag), { textContent });
const rowOf = (job) => byId(`j${job}`);
const jobOf = (row) => Number(row.id.slice(1));
const listOf = (job) => rowOf(job).closest("details");
const titleOf = (job) => `${nameOf(job)} · ${listOf(job).querySelector("b").textContent}`;
const nameOf = (job) => rowOf(job).cells[0].textContent;

const data = JSON.parse(byId("data").textContent);
const canvas = byId("chart");
const chart = new Chart(canvas, data, nameOf);
let chosen, pointed; // job positions, or undefined

function draw(...size) {
  chart.draw([chosen, pointed].map((job) => chart.runs.get(job)).filter(Boolean), ...size);
  byId("key-unmarked").hidden =
    chart.allMarked || ["key-release", "key-deadline", "key-due"].every((id) => byId(id).hidden);
  const [from, to] = chart.view.map((place) => chart.axis.words(chart.axis.time(place)));
  byId("range").value =
    `${from} to ${to}` + (chart.axis.shortened.length ? ", closed time shortened" : "");
}

let frame;
function redraw() {
  cancelAnimationFrame(frame);
  frame = requestAnimationFrame(() => draw());
}

function describe(card, job) {
  card.hidden = job === undefined;
  if (card.hidden) return;
  const row = rowOf(job),
    facts = element("dl");
  const headings = listOf(job).querySelectorAll("th");
  [...row.cells].forEach(({ textContent }, k) => {
    if (k && textContent)
      facts.append(element("dt", headings[k].textContent), element("dd", textContent));
  });
  card.replaceChildren(element("b", titleOf(job)), facts);
}

function choose(job, reveal) {
  rowOf(chosen)?.classList.remove("chosen");
  chosen = job;
  rowOf(chosen)?.classList.add("chosen");
  describe(byId("chosen"), job);
  if (reveal && chart.runs.has(job)) chart.reveal(chart.runs.get(job));
  redraw();
}

function point(job, event) {
  const tip = byId("tip");
  if (job !== pointed) {
    describe(tip, (pointed = job));
    redraw();
  }
  if (job === undefined) return;
  const beside = (at, size, limit) =>
    `${Math.max(0, at + size + 30 > limit ? at - size - 14 : at + 14)}px`;
  tip.style.left = beside(event.clientX, tip.offsetWidth, innerWidth);
  tip.style.top = beside(event.clientY, tip.offsetHeight, innerHeight);
}

function enableZoom() {
  const zoom = (...how) => {
    chart.zoom(...how);
    redraw();
  };
  const move = (share) => {
    chart.move(share * chart.width);
    redraw();
  };
  byId("zoom-in").onclick = () => zoom(ZOOM_STEP);
  byId("zoom-out").onclick = () => zoom(1 / ZOOM_STEP);
  byId("whole").onclick = () => {
    chart.show(0, Infinity);
    redraw();
  };
  byId("shorten").onchange = ({ target }) => {
    chart.shorten(target.checked);
    redraw();
  };
  canvas.ondblclick = (event) => zoom(ZOOM_STEP, event.offsetX);
  canvas.addEventListener(
    "wheel",
    (event) => {
      if (event.ctrlKey || event.metaKey)
        zoom(2 ** Math.max(-0.5, Math.min(-event.deltaY / 60, 0.5)), event.offsetX);
      else if (Math.abs(event.deltaX) > Math.abs(event.deltaY)) move(-event.deltaX / chart.width);
      else return; // the page scrolls
      event.preventDefault();
    },
    { passive: false },
  );
  const keys = {
    "+": () => zoom(ZOOM_STEP),
    "=": () => zoom(ZOOM_STEP),
    "-": () => zoom(1 / ZOOM_STEP),
    ArrowLeft: () => move(0.2),
    ArrowRight: () => move(-0.2),
  };
  canvas.onkeydown = (event) => {
    if (!event.ctrlKey && !event.metaKey && !event.altKey) keys[event.key]?.();
  };
}

// One pointer drags the chart, or clicks on it. Two pinch it.
function enablePointers() {
  const held = new Map(); // pointer -> its last x
  let travelled = 0;
  const jobAt = (event) => chart.runAt(event.offsetX, event.offsetY)?.job;
  canvas.onpointerdown = (event) => {
    if (event.button) return;
    canvas.setPointerCapture(event.pointerId);
    travelled = held.size ? Infinity : 0;
    held.set(event.pointerId, event.offsetX);
  };
  canvas.onpointermove = (event) => {
    const { pointerId, offsetX: x } = event;
    if (!held.has(pointerId)) return point(jobAt(event), event);
    const last = held.get(pointerId),
      other = [...held].find(([id]) => id !== pointerId)?.[1];
    if (other === undefined) chart.move(x - last);
    else
      chart.zoom(Math.max(Math.abs(x - other), 20) / Math.max(Math.abs(last - other), 20), other);
    held.set(pointerId, x);
    travelled += Math.abs(x - last);
    point(undefined);
    redraw();
  };
  canvas.onpointerup = (event) => {
    if (held.delete(event.pointerId) && travelled < DRAG) choose(jobAt(event));
  };
  canvas.onpointercancel = (event) => held.delete(event.pointerId);
  canvas.onpointerleave = () => point(undefined);
  byId("machines").onclick = ({ target }) => {
    const row = target.closest("tbody tr");
    if (!row || !getSelection().isCollapsed) return;
    choose(jobOf(row), true);
    byId("gantt").scrollIntoView();
  };
}

// The id as typed comes first, then those that contain it in any case. Enter goes to the next.
function enableSearch() {
  const search = byId("search");
  let names,
    matches = [],
    place = 0;
  const show = () => {
    const more =
      matches.length > 1 ? ` (${place + 1} of ${matches.length}; Enter for the next)` : "";
    byId("matches").value = matches.length
      ? titleOf(matches[place].job) + more
      : search.value.trim() && "No such job";
    choose(matches[place]?.job, true);
  };
  search.oninput = () => {
    names ??= [...document.querySelectorAll("tbody tr")]
      .map(jobOf)
      .sort((a, b) => a - b)
      .map((job) => ({ job, name: nameOf(job), lower: nameOf(job).toLowerCase() }));
    const typed = search.value.trim(),
      wanted = typed.toLowerCase();
    const rank = ({ name, lower }) => (name !== typed) + (lower !== wanted);
    matches = typed
      ? names.filter(({ lower }) => lower.includes(wanted)).sort((a, b) => rank(a) - rank(b))
      : [];
    place = 0;
    show();
  };
  search.onkeydown = ({ key }) => {
    if (key !== "Enter" || !matches.length) return;
    place = (place + 1) % matches.length;
    show();
  };
}

function enablePrinting() {
  let folded = [];
  addEventListener("beforeprint", () => {
    folded = document.querySelectorAll("details:not([open])");
    folded.forEach((list) => (list.open = true));
    const tables = [...document.querySelectorAll("table")];
    tables.forEach((table) => (table.style.width = "min-content"));
    const widest = tables.reduce((most, table) => Math.max(most, table.offsetWidth), 0);
    tables.forEach((table) => (table.style.width = ""));
    document.body.style.setProperty("--fit", Math.min(1, PAPER.width / PAPER.type / widest));
    draw(PAPER.width, PAPER.dots);
  });
  addEventListener("afterprint", () => {
    folded.forEach((list) => (list.open = false));
    draw();
  });
}

function enableFamilies() {
  for (const [name, [fill]] of data.families?.legend ?? []) {
    const key = element("span", name),
      swatch = element("i");
    swatch.style.background = fill;
    key.prepend(swatch);
    byId("key-families").append(key);
  }
  const colour = (byFamily) => {
    chart.byFamily = byId("by-family").checked = byId("key-job").hidden = byFamily;
    byId("key-families").hidden = !byFamily;
    redraw();
  };
  byId("by-family").onchange = ({ target }) => colour(target.checked);
  colour(chart.byFamily);
}

function hideWhatThePlanLacks() {
  const runs = [...chart.runs.values()];
  const has = {
    "key-mandatory": data.mandatory.length,
    "key-closed": Object.keys(data.closed).length,
    "key-pause": runs.some((run) => run.pieces.length > 1),
    "key-release": runs.some((run) => run.release !== null),
    "key-deadline": runs.some((run) => run.deadline !== null),
    "key-due": runs.some((run) => run.due !== null),
    "key-setup": data.setups.length,
    "key-late": data.late.length,
    "by-family-label": data.families,
    "shorten-label": data.axis.shortened.length,
  };
  for (const [id, present] of Object.entries(has)) byId(id).hidden = !present;
}

byId("gantt").hidden = false;
hideWhatThePlanLacks();
enableZoom();
enablePointers();
enableSearch();
enableFamilies();
enablePrinting();
addEventListener("resize", redraw);
draw();
