// The waterfall and its scale. A cell is 0 for no data, or 1 + its class * shades + its shade.

const COLOURS = bytesOf(STYLE.table);
const SHADE = Uint8Array.from({ length: 256 }, (_, cell) => (cell ? 1 + ((cell - 1) % STYLE.shades) : 0));
const CLASS = Uint8Array.from({ length: 256 }, (_, cell) => (cell ? (cell - 1) / STYLE.shades : 0));
const RANK = CLASS.map((kind) => STYLE.ranks[kind]);
const CLASS_OF_RANK = STYLE.ranks.map((_, rank) => STYLE.ranks.indexOf(rank));

// Returns, for each of so many pixels, the first cell in it and the one after its last.
function cellsOfPixels(pixels, cellAt, count) {
  return Array.from({ length: pixels }, (_, i) => {
    const ends = [cellAt(i / pixels), cellAt((i + 1) / pixels)].sort((a, b) => a - b);
    let [first, end] = ends.map(Math.round);
    if (first === end) end = 1 + (first = Math.floor((ends[0] + ends[1]) / 2));
    return [Math.max(first, 0), Math.min(end, count)];
  });
}

// Left to the browser, shrinking would drop whole channels and rows, and their flags with them.
function paintWaterfall(plot, band, rows, rowAt, withFlags) {
  const [width, height] = [plot.width, plot.height].map((size) => Math.round(size * plot.ratio));
  const columnAt = (share) => (plot.xAt(plot.left + share * plot.width) - band.low) / band.columnWidth;
  const across = cellsOfPixels(width, columnAt, band.columns);
  const down = cellsOfPixels(height, (share) => rowAt(plot.yAt(plot.top + share * plot.height)), rows);
  const image = plot.pen.createImageData(width, height), { data } = image, { pixels, columns } = band;
  down.forEach(([top, bottom], y) => {
    let at = 4 * y * width;
    if (y && top === down[y - 1][0] && bottom === down[y - 1][1]) {
      data.copyWithin(at, at - 4 * width, at);
      return;
    }
    for (let x = 0; x < width; x++) {
      const first = across[x][0], end = across[x][1];
      let shade = 0, rank = 0;
      for (let row = top; row < bottom; row++) {
        for (let i = row * columns + first; i < row * columns + end; i++) {
          shade = Math.max(shade, SHADE[pixels[i]]);
          rank = Math.max(rank, RANK[pixels[i]]);
        }
      }
      const colour = 3 * (shade + (withFlags ? CLASS_OF_RANK[rank] * STYLE.shades : 0));
      data[at++] = COLOURS[colour];
      data[at++] = COLOURS[colour + 1];
      data[at++] = COLOURS[colour + 2];
      data[at++] = 255;
    }
  });
  plot.pen.putImageData(image, Math.round(plot.left * plot.ratio), Math.round(plot.top * plot.ratio));
}

function drawScale(canvas, ticks) {
  const bare = { from: 0, to: 1, label: "", ticks: () => [] };
  const x = { ...bare, ticks: () => ticks.map(([level, place]) => [place, `${level} dB`.replace("-", "−")]) };
  new Plot(canvas, x, bare).draw((plot) => {
    for (let shade = 0; shade < STYLE.shades; shade++) {
      const colour = `rgb(${COLOURS.slice(3 * (1 + shade), 3 * (2 + shade)).join()})`;
      plot.box(colour, plot.across(shade / STYLE.shades), plot.top, plot.width, plot.height);
    }
  });
}
