// Axes on a canvas, and the marks that are drawn within them.

const INK = "#222", GRID = "#ebebeb", DAY = 86400;
const CLOCK_STEPS = [1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 10800, 21600, 43200];

function bytesOf(text) {
  const raw = atob(text), bytes = new Uint8Array(raw.length);
  for (let i = 0; i < raw.length; i++) bytes[i] = raw.charCodeAt(i);
  return bytes;
}

function valuesOf(series) {
  const codes = new Uint16Array(bytesOf(series.codes).buffer);
  return Float64Array.from(codes, (code) => (code === 0xffff ? NaN : series.low + code * series.step));
}

function roundStep(least) {
  const decade = 10 ** Math.floor(Math.log10(least));
  return [1, 2, 5, 10].find((n) => n * decade >= least) * decade;
}

function multiples(step, low, high) {
  const first = Math.ceil(low / step - 1e-9), count = Math.floor(high / step + 1e-9) - first + 1;
  return count > 0 && count < 200 ? Array.from({ length: count }, (_, i) => (first + i) * step) : [];
}

function fixed(value, step) {
  const places = Math.min(12, Math.max(0, Math.ceil(-Math.log10(step) - 1e-9)));
  return (Math.abs(value) < step / 1e6 ? 0 : value).toFixed(places).replace("-", "−");
}

// An axis has `from` and `to`, a `label`, and `ticks(most)`, which gives [value, text] pairs.
function numberAxis(from, to, label, unit = 1) {
  const low = Math.min(from, to) / unit, high = Math.max(from, to) / unit;
  const ticks = (most) => {
    const step = roundStep((high - low) / most);
    return multiples(step, low, high).map((value) => [value * unit, fixed(value, step)]);
  };
  return { from, to, label, ticks };
}

function utc(seconds) {
  return new Date(Math.round(seconds * 1000)).toISOString().replace("T", " ");
}

function clockAxis(from, to, origin) {
  const low = origin + Math.min(from, to), high = origin + Math.max(from, to);
  const ticks = (most) => {
    const least = (high - low) / most;
    const step = CLOCK_STEPS.find((each) => each >= least) || DAY * roundStep(Math.max(1, least / DAY));
    return multiples(step, low, high).map((time) => {
      const part = time % DAY === 0 ? [5, 10] : [11, step < 60 ? 19 : 16];
      return [time - origin, utc(time).slice(...part)];
    });
  };
  return { from, to, label: `UTC, from ${utc(low).slice(0, 10)}`, ticks };
}

// Returns the range of the values in view, with a margin.
function extentOf(lists, first = 0, end = Infinity) {
  let low = Infinity, high = -Infinity;
  for (const list of lists) {
    for (let i = Math.max(0, first); i < Math.min(end, list.length); i++) {
      if (list[i] < low) low = list[i];
      if (list[i] > high) high = list[i];
    }
  }
  if (low > high) return [0, 1];
  const margin = Math.max(0.07 * (high - low), 0.005);
  return [low - margin, high + margin];
}

class Plot {
  // Clears the canvas and draws the axes. `draw(marks)` then clips what is drawn to them.
  constructor(canvas, x, y) {
    const ratio = window.devicePixelRatio || 1, { clientWidth, clientHeight } = canvas;
    canvas.width = Math.round(clientWidth * ratio);
    canvas.height = Math.round(clientHeight * ratio);
    Object.assign(this, { x, y, ratio, left: 68, top: 6, pen: canvas.getContext("2d") });
    this.width = Math.max(1, clientWidth - this.left - 12);
    this.height = Math.max(1, clientHeight - this.top - (x.label ? 36 : 20));
    this.pen.scale(ratio, ratio);
    this.pen.font = "11px system-ui, sans-serif";
    canvas.plot = this;
    this.drawAxes();
  }

  across(value) { return this.left + (this.width * (value - this.x.from)) / (this.x.to - this.x.from); }
  down(value) { return this.top + (this.height * (this.y.to - value)) / (this.y.to - this.y.from); }
  xAt(pixel) { return this.x.from + ((pixel - this.left) / this.width) * (this.x.to - this.x.from); }
  yAt(pixel) { return this.y.to - ((pixel - this.top) / this.height) * (this.y.to - this.y.from); }

  text(text, x, y, align = "center") {
    Object.assign(this.pen, { fillStyle: INK, textAlign: align, textBaseline: "middle" });
    this.pen.fillText(text, x, y);
  }

  box(colour, x, y, width, height) {
    this.pen.fillStyle = colour;
    this.pen.fillRect(x, y, width, height);
  }

  drawAxes() {
    const { pen, left, top, width, height } = this, bottom = top + height;
    const widest = Math.max(...this.x.ticks(5).map(([, text]) => pen.measureText(text).width), 10);
    for (const [value, text] of this.x.ticks(Math.max(2, width / (widest + 24)))) {
      const x = Math.round(this.across(value)), half = pen.measureText(text).width / 2;
      this.box(GRID, x, top, 1, height);
      this.box(INK, x, bottom, 1, 4);
      this.text(text, Math.min(x, left + width + 12 - half), bottom + 12);
    }
    for (const [value, text] of this.y.ticks(Math.max(3, height / 24))) {
      const y = Math.round(this.down(value));
      this.box(GRID, left, y, width, 1);
      this.box(INK, left - 4, y, 4, 1);
      this.text(text, left - 6, y, "right");
    }
    this.text(this.x.label, left + width / 2, bottom + 28);
    pen.save();
    pen.rotate(-Math.PI / 2);
    this.text(this.y.label, -top - height / 2, 7);
    pen.restore();
  }

  draw(marks) {
    const { pen } = this, frame = [this.left, this.top, this.width, this.height];
    pen.save();
    pen.beginPath();
    pen.rect(...frame);
    pen.clip();
    marks(this);
    pen.restore();
    pen.strokeStyle = INK;
    pen.strokeRect(frame[0] + 0.5, frame[1] + 0.5, frame[2], frame[3]);
  }

  // Value i covers `start + i * step` to the next. Where values share a pixel, all are spanned.
  curve(values, start, step, colour) {
    const { pen } = this, ends = [this.x.from, this.x.to].map((end) => (end - start) / step);
    const first = Math.max(0, Math.floor(Math.min(...ends)) - 1);
    const end = Math.min(values.length, Math.max(...ends) + 2);
    pen.beginPath();
    for (let i = first; i < end; i++) {
      if (Number.isNaN(values[i])) continue;
      const x = this.across(start + (i + 0.5) * step), y = this.down(values[i]);
      if (i === first || Number.isNaN(values[i - 1])) pen.moveTo(x - 1, y);
      pen.lineTo(x, y);
    }
    Object.assign(pen, { strokeStyle: colour, lineWidth: 1.2, lineJoin: "bevel" });
    pen.stroke();
  }

  // No bar is narrower than a pixel.
  bars(values, start, step, colour, base = 0) {
    const width = Math.max(1, this.across(start + step) - this.across(start)), floor = this.down(base);
    values.forEach((value, i) => {
      const x = this.across(start + i * step), y = this.down(value);
      if (floor - y > 0.2 && x < this.left + this.width && x + width > this.left) {
        this.box(colour, Math.floor(x), y, Math.ceil(width), floor - y);
      }
    });
  }

  dashed(colour, x1, y1, x2, y2) {
    const { pen } = this;
    pen.beginPath();
    pen.setLineDash([4, 3]);
    pen.moveTo(x1, y1);
    pen.lineTo(x2, y2);
    Object.assign(pen, { strokeStyle: colour, lineWidth: 1 });
    pen.stroke();
    pen.setLineDash([]);
  }
}
