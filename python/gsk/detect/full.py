"""All of the tests, in order: sums, scores, evidence, verdicts."""

import numpy as np

from .._detector_kernel import Summer
from .backlog import Backlog
from .budget import Timing, impulse_sigmas
from .estimates import Estimates, no_estimates
from .evidence import Weigher
from .flags import Flag
from .scores import Scorer
from .settings import Settings
from .single import sk_limits
from .symptoms import Symptoms
from .verdicts import Decider


class AllTests:
    """Has the interface of PlainTest. Results do not depend on how the stream is cut up."""

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._timing = Timing.of(settings.M)
        self._symptoms = Symptoms()
        self.d = settings.d
        self._reset()

    def _reset(self) -> None:
        settings = self._settings
        self._summer = Summer(settings.channels, settings.M)
        self._scorer = Scorer(settings, self._timing.window, self._symptoms)
        self._weigher = Weigher(settings, self._timing, self._symptoms)
        self._decider = Decider(settings, self._timing)
        self._spectra = Backlog() if settings.cell_mask else None
        self._shares = Backlog()

    @property
    def latency(self) -> int:
        return self._timing.window + self._summer.estimates_per_frame - 2

    @property
    def limits(self) -> tuple[float, float]:
        return sk_limits(self._settings, self.d)

    @property
    def warnings(self) -> list[str]:
        return self._symptoms.warnings

    def push(self, rows: np.ndarray, last: bool = False) -> Estimates:
        """With `last`, judge every whole estimate and drop the rest, but forget nothing."""
        settings = self._settings
        sums = self._summer.push(
            rows,
            last,
            blank="impulse" in settings.tests,
            correct_gain="gain" in settings.tests,
            sigmas=impulse_sigmas(settings.pfa),
            list_blanked=settings.cell_mask,
        )
        if self._summer.saw_negative:
            self._symptoms.negative_power()
        if self._spectra is not None:
            self._spectra.add({"power": rows})
        if len(sums["power"]) or last:
            sums["kept"] = sums["block_rows"].sum(1).astype(np.int64)
            # Undefined cells are NaN on purpose, and are dealt with where they matter.
            with np.errstate(all="ignore"):
                estimates = self._judge(sums, last)
        else:
            estimates = no_estimates(settings.channels, settings.cell_mask)
        if self._spectra is not None:
            if last:
                self._spectra = Backlog()
            elif len(rows):
                self._spectra.copy_newest()
        return estimates

    def _judge(self, sums: dict[str, np.ndarray], last: bool) -> Estimates:
        settings = self._settings
        scored = self._scorer.push(sums, last)
        if scored:
            self.d = self._scorer.d
        self._decider.add(self._weigher.push(scored, last))
        estimates = no_estimates(settings.channels, settings.cell_mask)
        if count := self._decider.ready(last):
            estimates = self._decider.decide(count, self._spectra)
            flagged = estimates.flags & ~np.uint8(Flag.UNDEFINED) != 0
            self._shares.add({"flagged": flagged.mean(1)})
        while len(self._shares) >= (1 if last else self._timing.window):
            shares = self._shares.take(self._timing.window)["flagged"]
            self._symptoms.check_flags(shares, settings.channels, settings.pfa)
        return estimates

    def flush(self) -> Estimates:
        estimates = self.push(np.empty((0, self._settings.channels), np.float32), last=True)
        self._reset()
        return estimates
