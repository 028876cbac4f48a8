"""The statistics of SK on noise: the estimator, its moments, its exact law and Pearson's curves."""

from .estimator import estimate
from .exact import SMALLEST_PFA, SMALLEST_SHAPE, interpolated_quantiles
from .law import Law
from .limits import METHODS, distribution, thresholds
from .moments import excess_kurtosis, moment, pearson_criterion, skewness, variance
from .parameters import DEFAULT_PFA

__all__ = [
    "DEFAULT_PFA",
    "METHODS",
    "SMALLEST_PFA",
    "SMALLEST_SHAPE",
    "Law",
    "distribution",
    "estimate",
    "excess_kurtosis",
    "interpolated_quantiles",
    "moment",
    "pearson_criterion",
    "skewness",
    "thresholds",
    "variance",
]
