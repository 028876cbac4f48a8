// Fills the page from its content, and keeps a live one fresh. Text is only ever set as text.

const byId = (id) => document.getElementById(id);
const HINT = "Scroll or pinch to zoom, drag to pan, and point to read a level. Shift zooms in time.";
const RETRY_SECONDS = 3, PATIENCE_SECONDS = 15;
const frequency = new Zoom(), time = new Zoom();
const shown = { flags: true, peak: true, raw: true, clean: true };
let drawn = null, bandIndex = 0, isLive = false, isPaused = false, isDue = false;

function element(tag, text, ...children) {
  const node = document.createElement(tag);
  node.append(text, ...children);
  return node;
}

// Any object with `codes` is a series of numbers.
function decoded(key, value) {
  if (key === "pixels") return bytesOf(value);
  return value && value.codes !== undefined ? valuesOf(value) : value;
}

function frequencyUnit(band) {
  if (drawn.units.frequency !== "Hz") return [1, drawn.units.frequency];
  return Math.max(-band.low, band.high) >= 1e6 ? [1e6, "MHz"] : [1e3, "kHz"];
}

// A live page counts back from its latest row, so that a zoom stays where it is.
function timeGrid() {
  const { start, step, rows } = drawn.time;
  return isLive ? { start: rows * step, step: -step } : { start, step };
}

function timeAxis(from, to) {
  const unit = drawn.units.time, { origin } = drawn.time;
  if (unit !== "s") return numberAxis(from, to, `Time (${unit}${isLive ? " ago" : ""})`);
  if (isLive) return time.highest > 600 ? numberAxis(from, to, "Minutes ago", 60) : numberAxis(from, to, "Seconds ago");
  if (origin !== null && time.highest - time.lowest > 60 && time.span > 5) return clockAxis(from, to, origin);
  return numberAxis(from, to, "Time (s)");
}

function draw() {
  isDue = false;
  const band = drawn.bands[bandIndex], [unit, name] = frequencyUnit(band), { start, step } = timeGrid();
  const x = numberAxis(frequency.low, frequency.high, `Frequency (${name})`, unit);
  const rowAt = (moment) => (moment - start) / step;
  new Plot(byId("waterfall"), { ...x, label: "" }, timeAxis(time.high, time.low))
    .draw((plot) => paintWaterfall(plot, band, drawn.time.rows, rowAt, shown.flags));
  byId("waterfall").classList.toggle("pans-time", !time.isWhole);
  drawScale(byId("scale"), drawn.scale.ticks);
  const traces = ["peak", "raw", "clean"].filter((each) => shown[each]);
  drawSpectra(byId("spectrum"), x, band, traces.map((each) => [band.spectra[each], STYLE[each]]), "Power (dB)");
  if (drawn.reference) drawSpectra(byId("ratio"), x, band, [[band.spectra.over_reference, STYLE.clean]], "Ratio (dB)");
  drawShares(byId("occupancy"), x, band.occupancy, band.low, band.pointWidth, drawn.chance);
  const forwards = isLive ? timeAxis(time.high, time.low) : timeAxis(time.low, time.high);
  drawDrift(byId("drift"), forwards, band.cleanPower, start, step);
  if (drawn.byHour) drawHours(byId("hours"), drawn.byHour, drawn.chance);
  drawHistogram(byId("histogram"), drawn.histogram);
}

function redraw() {
  if (drawn && !isDue) {
    isDue = true;
    requestAnimationFrame(draw);
  }
}

function point(plot, place) {
  const band = drawn.bands[bandIndex], [unit, name] = frequencyUnit(band), at = plot.xAt(place.x);
  if (at < frequency.low || at >= frequency.high) return;
  const index = Math.floor((at - band.low) / band.pointWidth);
  const words = [`${fixed(band.low / unit + ((index + 0.5) * band.pointWidth) / unit, band.pointWidth / unit / 5)} ${name}`];
  if (plot === byId("waterfall").plot) {
    const { start, step } = timeGrid(), row = Math.floor((plot.yAt(place.y) - start) / step);
    const cell = band.pixels[row * band.columns + Math.floor((at - band.low) / band.columnWidth)];
    const moment = drawn.time.start + row * drawn.time.step;
    if (cell) {
      words.push(drawn.time.origin === null ? `${fixed(moment, drawn.time.step)} ${drawn.units.time}`
        : `${utc(drawn.time.origin + moment).slice(0, drawn.time.step < 1 ? 22 : 19)} UTC`);
      words.push(`about ${drawn.scale.levels[SHADE[cell] - 1].toPrecision(2)} dB over the bandpass`);
      words.push(CLASS[cell] ? STYLE.flags[CLASS[cell] - 1][0] : "not flagged");
    }
  } else {
    for (const [key, values] of Object.entries(band.spectra)) {
      const level = Number.isNaN(values[index]) ? "none" : `${fixed(values[index], 0.01)} dB`;
      words.push(`${key.replace("_", " ")} ${level}`);
    }
    words.push(`${fixed(band.occupancy.reduce((sum, shares) => sum + shares[index], 0), 0.1)}% flagged`);
  }
  byId("readout").textContent = words.join(" · ");
}

function chooseBand(index) {
  bandIndex = Math.min(index, drawn.bands.length - 1);
  const band = drawn.bands[bandIndex];
  frequency.limit(band.low, band.high, 8 * band.pointWidth);
  [...byId("bands").children].forEach((button, i) => button.setAttribute("aria-pressed", i === bandIndex));
  redraw();
}

function zoomToRow(row) {
  const [low, high] = drawn.table.spans[row];
  chooseBand(Math.max(0, drawn.bands.findIndex((band) => band.high > low)));
  const margin = Math.max(high - low, 12 * drawn.bands[bandIndex].pointWidth);
  frequency.show(low - margin, high + margin);
  byId("waterfall").scrollIntoView({ block: "nearest" });
}

// Rows are reused, so that a live table keeps its place and its focus.
function showTable({ headings, rows, more }) {
  const body = byId("rows");
  byId("headings").replaceChildren(...(rows.length ? headings : []).map((text) => element("th", text)));
  while (body.rows.length > rows.length) body.deleteRow(-1);
  rows.forEach((cells, i) => {
    const row = body.rows[i] || Object.assign(body.insertRow(), { tabIndex: 0 });
    cells.forEach((text, column) => { (row.cells[column] || row.insertCell()).textContent = text; });
  });
  const count = more ? `The strongest ${rows.length} of ${rows.length + more}` : `${rows.length} found`;
  byId("table-note").textContent = rows.length ? `${count}. Choose a row to zoom to it.` : "None found.";
}

function show(content) {
  document.title = `${content.title} · gr-gsk`;
  byId("title").textContent = content.title;
  byId("facts").textContent = content.facts.join(" · ");
  byId("warnings").replaceChildren(...content.warnings.map((text) => element("li", text)));
  byId("with-warnings").hidden = !content.warnings.length;
  drawn = content.drawn || drawn;
  if (!content.drawn) return;
  byId("drawn").hidden = false;
  byId("with-hours").hidden = !drawn.byHour;
  byId("with-reference").hidden = !drawn.reference;
  byId("reference").textContent = `Clean spectrum over the reference, ${drawn.reference}`;
  byId("bands").hidden = drawn.bands.length < 2;
  byId("bands").replaceChildren(...drawn.bands.map((band, index) => {
    const [unit, name] = frequencyUnit(band), step = (band.high - band.low) / unit / 10;
    const button = element("button", `${fixed(band.low / unit, step)} to ${fixed(band.high / unit, step)} ${name}`);
    return Object.assign(button, { onclick: () => chooseBand(index) });
  }));
  const { start, step, rows } = drawn.time, first = isLive ? 0 : start;
  time.limit(first, first + rows * step, 4 * step);
  showTable(drawn.table);
  chooseBand(bandIndex);
}

function key(label, colour, name) {
  const parts = [];
  if (name) {
    const box = Object.assign(document.createElement("input"), { type: "checkbox", checked: true, name });
    box.onchange = () => { shown[name] = box.checked; redraw(); };
    parts.push(box);
  }
  if (colour) {
    parts.push(Object.assign(element("span", ""), { className: "swatch" }));
    parts.at(-1).style.background = colour;
  }
  return element(name ? "label" : "span", ...parts, label);
}

function wire() {
  const reset = () => { frequency.reset(); time.reset(); };
  byId("flag-keys").append(key("Flags:", null, "flags"), ...STYLE.flags.map((flag) => key(...flag)));
  byId("spectrum-keys").append(key("Peak hold", STYLE.peak, "peak"), key("Raw", STYLE.raw, "raw"), key("Clean", STYLE.clean, "clean"));
  byId("readout").textContent = HINT;
  const actions = {
    in: () => frequency.scale(0.5),
    out: () => frequency.scale(2),
    "time-in": () => time.scale(0.5, isLive ? time.low : undefined),
    "time-out": () => time.scale(2),
    reset,
    pause: () => { byId("pause").textContent = (isPaused = !isPaused) ? "Resume" : "Pause"; },
  };
  for (const [id, act] of Object.entries(actions)) byId(id).onclick = () => { act(); redraw(); };
  for (const canvas of document.querySelectorAll(".zooms")) {
    followGestures(canvas, frequency, canvas.id === "waterfall" ? time : null, redraw, point);
    canvas.ondblclick = () => { reset(); redraw(); };
  }
  byId("rows").onclick = byId("rows").onkeydown = (event) => {
    const row = event.target.closest("tr");
    if (row && (event.type === "click" || event.key === "Enter")) zoomToRow(row.sectionRowIndex);
  };
  window.onresize = redraw;
}

// The next request waits for this one, so a slow network only slows its own page.
async function poll() {
  let seconds = 0.25;
  if (!isPaused && !document.hidden) {
    const abort = new AbortController(), timer = setTimeout(() => abort.abort(), 1000 * PATIENCE_SECONDS);
    let content = null, notice = "No answer from the monitor, which may have stopped. This is the last picture.";
    try {
      const answer = await fetch("view.json", { signal: abort.signal }), text = await answer.text();
      if (answer.ok) content = JSON.parse(text, decoded);
      else notice = text;
    } catch { /* The notice says so. */ }
    clearTimeout(timer);
    Object.assign(byId("notice"), { textContent: notice, hidden: content !== null });
    if (content && !isPaused) show(content);
    seconds = content ? content.every : RETRY_SECONDS;
  }
  setTimeout(poll, 1000 * seconds);
}

wire();
const own = JSON.parse(byId("content").textContent, decoded);
isLive = own === null;
byId("pause").hidden = !isLive;
if (isLive) poll();
else show(own);
