"""The monitor's plots. Each draws a part of a View."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from .. import palette
from ..model import COLOUR_TABLE, Band, Histogram, Live, View
from ..model.colours import of_rank, ranks
from .heading import Heading, ScaleKey
from .marks import Bars, Dots
from .toolkit import QtCore, pg
from .zoom import ZoomBox

INK = "#222222"
_BARS = "#BFBFBF"
_POINTED = "#E3ECF5"
_AXIS_WIDTH = 66


class _TickedAxis(pg.AxisItem):
    """Has round ticks, as close as their labels allow. The stock ones can be few and far apart."""

    def tickSpacing(self, low: float, high: float, pixels: float) -> list[tuple[float, float]]:
        room = 16 if self.orientation == "left" else 45 if pixels < 400 else 85
        least = abs(high - low) * room / max(pixels, room)
        if not 0 < least < math.inf:
            return []
        decade = 10.0 ** math.floor(math.log10(least))
        return [(next(n * decade for n in (1, 2, 5, 10, 20) if n * decade >= least), 0)]

    def tickStrings(self, values: Sequence[float], scale: float, spacing: float) -> list[str]:
        places = max(0, math.ceil(-math.log10(spacing) - 1e-9))
        return [f"{value + 0.0:.{places}f}" for value in values]


class Panel:
    """A plot with a heading."""

    def __init__(self, title: str, y_label: str, view: Any) -> None:
        axes = {side: _TickedAxis(side) for side in ("left", "bottom")}
        self.plot = plot = pg.PlotItem(enableMenu=False, axisItems=axes, viewBox=view)
        self.heading = Heading(title, plot)
        plot.hideButtons()
        plot.disableAutoRange()
        for axis in axes.values():
            axis.setPen(INK)
            axis.setTextPen(INK)
            axis.enableAutoSIPrefix(False)
            axis.setStyle(tickLength=4)
        axes["left"].setWidth(_AXIS_WIDTH)
        axes["left"].style["hideOverlappingLabels"] = False  # setStyle refuses it before 0.13
        axes["bottom"].setStyle(showValues=False)
        self.label("left", y_label)

    def label(self, side: str, text: str) -> None:
        axis = self.plot.getAxis(side)
        axis.setStyle(showValues=True)
        if axis.labelText != text:
            axis.setLabel(text, color=INK)

    def _curve(self, colour: str) -> Any:
        curve = pg.PlotCurveItem(pen=colour, antialias=False)
        self.plot.addItem(curve)
        return curve

    def _line(self, colour: str, angle: int) -> Any:
        line = pg.InfiniteLine(angle=angle, pen=pg.mkPen(colour, style=QtCore.Qt.DashLine))
        self.plot.addItem(line)
        return line

    @staticmethod
    def _place(line: Any, value: float) -> None:
        line.setVisible(math.isfinite(value))
        if math.isfinite(value):
            line.setValue(value)


class BandPanel(Panel):
    """A plot against frequency, which the user can zoom both ways."""

    def __init__(self, title: str, y_label: str) -> None:
        self.view = ZoomBox()
        super().__init__(title, y_label, self.view)
        self.heading.add_zoom(self.view)
        self.heading.changed.connect(self._fit_afresh)
        self._fitted = math.nan, math.nan
        self.pointed = Bars(_POINTED)
        self.plot.addItem(self.pointed)

    def mark(self, middle: float, width: float) -> None:
        """Shade a channel, behind the traces."""
        low, high = self.view.viewRange()[1]
        self.pointed.set(np.array([middle - width / 2]), width, np.array([high]), low)

    def _fit_afresh(self) -> None:
        self._fitted = math.nan, math.nan

    def _fit(self, x: np.ndarray, traces: Sequence[np.ndarray]) -> None:
        """Scale to what is in view of these traces."""
        seen = np.ravel([trace[self._groups(x)[0]] for trace in traces])
        if len(seen := seen[np.isfinite(seen)].astype(float)):
            self._fitted = _steady(self._fitted, seen.min(), max(seen.max(), seen.min() + 0.01))
            self.view.anchor = float(np.percentile(seen, 10))
            self.view.suggest(*self._fitted)

    def _groups(self, x: np.ndarray) -> tuple[slice, np.ndarray]:
        """Return the points in view, and where to cut them so that a group is a pixel or more."""
        first, end = np.searchsorted(x, self.plot.vb.viewRange()[0])
        first, end = max(0, first - 1), min(len(x), end + 1)
        size = math.ceil((end - first) / max(100, self.plot.vb.width()))
        return slice(first, end), np.arange(0, end - first, size)

    def _draw_curve(self, curve: Any, x: np.ndarray, y: np.ndarray) -> None:
        seen, cuts = self._groups(x)
        x, y = x[seen], y[seen]
        if len(x) > 2 * len(cuts):
            extremes = np.fmin.reduceat(y, cuts), np.fmax.reduceat(y, cuts)
            x, y = np.repeat(x[cuts], 2), np.column_stack(extremes).ravel()
        # Qt is slow to draw a line that runs far beyond the screen.
        low, high = self.view.viewRange()[1]
        y = np.clip(y, low - 20 * (high - low), high + 20 * (high - low))
        known = np.isfinite(y)
        curve.setData(x, np.where(known, y, 0), connect=known & np.append(known[1:], False))


def _steady(shown: tuple[float, float], low: float, high: float) -> tuple[float, float]:
    """Return a range that holds low to high: the one shown, while it will do."""
    if shown[0] <= low and high <= shown[1] and shown[1] - shown[0] < 2 * (high - low):
        return shown
    margin = 0.15 * (high - low)
    return low - margin, high + margin


def _pooled(pixels: np.ndarray, tall: int, wide: int) -> np.ndarray:
    """Return the greatest of each block. To shrink, Qt would drop whole channels and rows."""
    for axis, size in enumerate((tall, wide)):
        if size > 1:
            lines = pixels.swapaxes(0, axis)
            whole = lines[::size].copy("K")
            for start in range(1, size):
                rest = lines[start::size]
                np.fmax(whole[: len(rest)], rest, out=whole[: len(rest)])
            pixels = whole.swapaxes(0, axis)
    return pixels


class WaterfallPanel(BandPanel):
    def __init__(self) -> None:
        super().__init__("Power", "Seconds ago")
        self.key = ScaleKey()
        self.heading.add_widget(self.key)
        self.show_flags = self.heading.add_switch("Flags:")
        for colour, label in zip(palette.FLAG_COLOURS, palette.FLAG_NAMES, strict=True):
            self.heading.add_key("■", colour, label)
        self.image = pg.ImageItem(axisOrder="row-major", lut=COLOUR_TABLE)
        self.plot.addItem(self.image)
        self.plot.invertY(True)

    def draw(self, view: View, live: Live, hertz: float) -> None:
        """`hertz` is the unit of the frequency axis."""
        band, rows = view.bands[0], view.time.rows
        width = band.column_width / hertz
        middles = band.low / hertz + width * (np.arange(band.level.shape[1]) + 0.5)
        seen, cuts = self._groups(middles)
        row, unit = view.time.step, "Seconds"
        if view.time_unit != "s":
            row, unit = live.estimates_a_row, "Estimates"
        elif rows * row > 600:
            row, unit = row / 60, "Minutes"
        self.view.setLimits(yMin=0, yMax=rows * row, minYRange=4 * row)
        self.view.suggest(0, rows * row)
        self.label("left", f"{unit} ago")
        wide = int(cuts[1]) if len(cuts) > 1 else 1
        tall = math.ceil(round(self.view.viewRect().height() / row) / max(50, self.view.height()))
        level = _pooled(band.level[::-1, seen], tall, wide)
        classes = np.zeros(level.shape, np.uint8)
        if self.show_flags.isChecked():
            classes = of_rank(_pooled(ranks(band.classes[::-1, seen]), tall, wide))
        pixels = np.ascontiguousarray(view.scale.pixels(level, classes))
        self.image.setImage(pixels, autoLevels=False, levels=None)
        extent = pixels.shape[1] * wide * width, len(pixels) * tall * row
        self.image.setRect(QtCore.QRectF(middles[seen.start] - width / 2, 0, *extent))
        self.key.show_scale(view.scale)


class SpectrumPanel(BandPanel):
    def __init__(self) -> None:
        super().__init__("Mean spectrum", "Power (dB)")
        self.view.setLimits(yMin=-1000, yMax=1000, minYRange=0.01)
        self.show_raw = self.heading.add_switch("Raw", palette.RAW)
        self.show_clean = self.heading.add_switch("Clean", palette.CLEAN)
        self.show_peak = self.heading.add_switch("Peak hold", palette.PEAK, on=False)
        self.peak, self.raw, self.clean = map(
            self._curve, (palette.PEAK, palette.RAW, palette.CLEAN)
        )

    def draw(self, x: np.ndarray, band: Band) -> None:
        shown = {}
        for curve, switch, levels in (
            (self.raw, self.show_raw, band.raw),
            (self.clean, self.show_clean, band.clean),
            (self.peak, self.show_peak, band.peak),
        ):
            curve.setVisible(switch.isChecked())
            if switch.isChecked():
                shown[curve] = levels
        self._fit(x, list(shown.values()))
        for curve, levels in shown.items():
            self._draw_curve(curve, x, levels)


class KurtosisPanel(BandPanel):
    def __init__(self) -> None:
        super().__init__("Spectral kurtosis", "SK")
        self.view.setLimits(yMin=-1e6, yMax=1e6, minYRange=0.001)
        self.show_latest = self.heading.add_switch("Latest", _BARS)
        self.show_mean = self.heading.add_switch("Mean", INK)
        self.show_limits = self.heading.add_switch("Limits:")
        self.heading.add_key("╍", palette.LOW, "lower")
        self.heading.add_key("╍", palette.HIGH, "upper")
        self.latest, self.mean = self._curve(_BARS), self._curve(INK)
        self.lower, self.upper = self._line(palette.LOW, 0), self._line(palette.HIGH, 0)
        self.dots = [Dots(palette.LOW), Dots(palette.HIGH)]
        for dots in self.dots:
            self.plot.addItem(dots)

    def draw(self, x: np.ndarray, live: Live, histogram: Histogram) -> None:
        mean = live.mean_sk
        with_latest, with_mean = self.show_latest.isChecked(), self.show_mean.isChecked()
        if with_limits := self.show_limits.isChecked():
            low, high = histogram.edges[[0, -1]]
            self.view.suggest(low - 0.04 * (high - low), high + 0.04 * (high - low))
        else:
            self._fit(x, [live.sk] * with_latest + [mean] * with_mean)
        self.view.anchor = 1
        # A value off the scale is drawn at its edge.
        low, high = self.view.viewRange()[1]
        low, high = low + 0.037 * (high - low), high - 0.037 * (high - low)
        latest = np.clip(live.sk, low, high)
        self._draw_curve(self.latest, x, latest)
        self._draw_curve(self.mean, x, np.clip(mean, low, high))
        self.mean.setVisible(with_mean)
        for item in self.latest, *self.dots:
            item.setVisible(with_latest)
        seen, cuts = self._groups(x)
        for number, dots in enumerate(self.dots, 1):
            flagged = np.flatnonzero((live.sk_classes[seen] == number) & np.isfinite(latest[seen]))
            _, one_a_pixel = np.unique(np.searchsorted(cuts, flagged), return_index=True)
            dots.set(x[seen][flagged[one_a_pixel]], latest[seen][flagged[one_a_pixel]])
        for line, limit in (self.lower, histogram.lower), (self.upper, histogram.upper):
            self._place(line, limit if with_limits else math.nan)


class OccupancyPanel(BandPanel):
    def __init__(self) -> None:
        super().__init__("Occupancy", "Flagged (%)")
        self.bars = [Bars(colour) for colour in palette.FLAG_COLOURS]
        # The taller sums go behind.
        for bars in reversed(self.bars):
            self.plot.addItem(bars)
        self.view.setLimits(yMin=-3, yMax=112, minYRange=0.1)

    def draw(self, x: np.ndarray, band: Band, step: float) -> None:
        self.view.suggest(-3, 112)
        seen, cuts = self._groups(x)
        tops = np.maximum.reduceat(100 * band.occupancy[:, seen].cumsum(axis=0), cuts, axis=1)
        left, width = x[seen][cuts] - step / 2, step * (cuts[1] if len(cuts) > 1 else 1)
        least = self.view.viewRect().height() / 115  # any lower is under a pixel
        for bars, top in zip(self.bars, tops, strict=True):
            bars.set(left[top >= least], width, top[top >= least])


class HistogramPanel(Panel):
    def __init__(self) -> None:
        super().__init__("Histogram", "Cells", pg.ViewBox(enableMenu=False, enableMouse=False))
        self.heading.add_key("■", _BARS, "Data")
        self.heading.add_key("━", palette.LAW, "Exact law")
        self.label("bottom", "SK")
        self.plot.getAxis("left").setWidth(_AXIS_WIDTH - 16)
        powers = "⁰¹²³⁴⁵⁶⁷⁸⁹"
        ticks = [(n, "10" + "".join(powers[int(digit)] for digit in str(n))) for n in range(16)]
        self._decades = ticks
        self.bars = self._curve(_BARS)
        self.law = self._curve(palette.LAW)
        self.lower, self.upper = self._line(palette.LOW, 90), self._line(palette.HIGH, 90)

    def draw(self, histogram: Histogram) -> None:
        edges, expected, floor = histogram.edges, histogram.expected(), -0.3
        heights = np.log10(np.maximum(histogram.counts, 10**floor))
        self.bars.setData(edges, heights, stepMode="center", fillLevel=floor, brush=_BARS)
        self.law.setVisible(expected is not None)
        if expected is not None:
            expected = np.log10(np.maximum(expected, 1e-3))
            self.law.setData((edges[:-1] + edges[1:]) / 2, expected, antialias=True)
            heights = np.maximum(heights, expected)
        self._place(self.lower, histogram.lower)
        self._place(self.upper, histogram.upper)
        self.plot.setXRange(edges[0], edges[-1], padding=0)
        top = math.ceil(2 * max(1, heights.max()) + 0.3) / 2
        if [floor, top] != self.plot.viewRange()[1]:
            self.plot.getAxis("left").setTicks([self._decades[: int(top) + 1]])
            self.plot.setYRange(floor, top, padding=0)
