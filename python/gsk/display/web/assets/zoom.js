// The part of an axis that is in view, and the gestures that change it.

class Zoom {
  // Takes the whole range, and the least that may be shown. A new range shows all of it.
  limit(low, high, least) {
    const isNew = low !== this.lowest || high !== this.highest;
    Object.assign(this, { lowest: low, highest: high, least: Math.min(least, high - low) });
    if (isNew) this.reset();
  }

  get span() { return this.high - this.low; }
  get isWhole() { return this.span >= (this.highest - this.lowest) * (1 - 1e-9); }

  reset() { this.show(this.lowest, this.highest); }

  show(low, high) {
    const span = Math.min(Math.max(high - low, this.least), this.highest - this.lowest);
    this.low = Math.min(Math.max((low + high - span) / 2, this.lowest), this.highest - span);
    this.high = this.low + span;
  }

  scale(factor, about = (this.low + this.high) / 2) {
    factor = Math.max(factor, this.least / this.span);
    this.show(about + (this.low - about) * factor, about + (this.high - about) * factor);
  }

  shift(by) { this.show(this.low + by, this.high + by); }
}

// `time` is null for a plot that has no axis of time. `point` gets where the pointer is.
function followGestures(canvas, frequency, time, changed, point) {
  const held = new Map();
  const placeOf = (event) => {
    const { left, top } = canvas.getBoundingClientRect();
    return { x: event.clientX - left, y: event.clientY - top };
  };
  canvas.addEventListener("wheel", (event) => {
    const { x, y } = placeOf(event), turn = event.deltaY || event.deltaX;
    const onTime = time && (event.shiftKey || x < canvas.plot.left), zoom = onTime ? time : frequency;
    // With nothing to zoom out of, the page scrolls.
    if (turn > 0 && zoom.isWhole) return;
    event.preventDefault();
    const notches = Math.max(-2, Math.min(2, event.deltaMode ? turn / 3 : turn / 100));
    zoom.scale(1.4 ** notches, onTime ? canvas.plot.yAt(y) : canvas.plot.xAt(x));
    changed();
  }, { passive: false });
  canvas.addEventListener("pointerdown", (event) => {
    canvas.setPointerCapture(event.pointerId);
    held.set(event.pointerId, placeOf(event));
    point(canvas.plot, placeOf(event));
  });
  canvas.addEventListener("pointermove", (event) => {
    const { plot } = canvas, now = placeOf(event), before = held.get(event.pointerId);
    if (!before) return point(plot, now);
    held.set(event.pointerId, now);
    const other = [...held].find(([id]) => id !== event.pointerId);
    if (other) {
      const apart = (place) => Math.max(20, Math.abs(place.x - other[1].x));
      frequency.scale(apart(before) / apart(now), plot.xAt(other[1].x));
    } else {
      frequency.shift(plot.xAt(before.x) - plot.xAt(now.x));
      if (time) time.shift(plot.yAt(before.y) - plot.yAt(now.y));
    }
    changed();
  });
  for (const name of ["pointerup", "pointercancel"]) {
    canvas.addEventListener(name, (event) => held.delete(event.pointerId));
  }
}
