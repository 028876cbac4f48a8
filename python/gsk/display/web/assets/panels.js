// The plots other than the waterfall.

function drawSpectra(canvas, x, band, traces, label) {
  const [first, end] = [x.from, x.to].map((each) => (each - band.low) / band.pointWidth);
  const range = extentOf(traces.map(([values]) => values), Math.floor(first), end);
  new Plot(canvas, { ...x, label: "" }, numberAxis(...range, label)).draw((plot) => {
    for (const [values, colour] of traces) plot.curve(values, band.low, band.pointWidth, colour);
  });
}

// `shares` has the percentages of each class of flag.
function drawShares(canvas, x, shares, start, step, chance) {
  const tops = [];
  for (const own of shares) tops.push(own.map((share, i) => share + (tops.length ? tops.at(-1)[i] : 0)));
  const [first, end] = [x.from, x.to].map((each) => (each - start) / step);
  const most = Math.min(Math.max(extentOf([tops.at(-1)], Math.floor(first), end)[1], 4 * chance), 105);
  new Plot(canvas, x, numberAxis(0, most, "Flagged (%)")).draw((plot) => {
    plot.bars(tops.at(-1).map((top) => (Number.isNaN(top) ? most : 0)), start, step, "#f0f0f0");
    // The taller sums go behind.
    for (let kind = tops.length - 1; kind >= 0; kind--) plot.bars(tops[kind], start, step, STYLE.flags[kind][1]);
    plot.dashed(INK, plot.left, plot.down(chance), plot.left + plot.width, plot.down(chance));
  });
}

function drawHours(canvas, shares, chance) {
  const ticks = () => multiples(6, 0, 24).map((hour) => [hour, `${hour}`]);
  drawShares(canvas, { from: 0, to: 24, label: "Hour (UTC); grey was not observed", ticks }, shares, 0, 1, chance);
}

function drawDrift(canvas, x, power, start, step) {
  const ends = [x.from, x.to].map((each) => (each - start) / step);
  const range = extentOf([power], Math.floor(Math.min(...ends)), Math.max(...ends));
  new Plot(canvas, x, numberAxis(...range, "Power (dB)")).draw((plot) => plot.curve(power, start, step, STYLE.clean));
}

function drawHistogram(canvas, { range, limits, counts, expected }) {
  const floor = -0.3, top = Math.max(1, extentOf([counts])[1]), step = (range[1] - range[0]) / counts.length;
  const ticks = (most) => multiples(Math.ceil(top / most), 0, top).map((n) => [n, n < 4 ? `${10 ** n}` : `1e${n}`]);
  new Plot(canvas, numberAxis(...range, "SK"), { from: floor, to: top, label: "Cells", ticks }).draw((plot) => {
    plot.bars(counts, range[0], step, "#bfbfbf", floor);
    if (expected) plot.curve(expected, range[0], step, STYLE.law);
    limits.forEach((limit, side) => {
      const x = plot.across(limit);
      if (limit !== null) plot.dashed(side ? STYLE.high : STYLE.low, x, plot.top, x, plot.top + plot.height);
    });
  });
}
