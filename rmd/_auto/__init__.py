"""The automatic method. The rest of the library uses only the names that are listed here."""

from rmd._auto.fit import Fit, ModeTable
from rmd._auto.forecasting.blend import Ahead, forecast
from rmd._auto.forecasting.predictors import recurred
from rmd._auto.forecasting.terms import continued, repeated
from rmd._auto.inference.causal import Row, follow
from rmd._auto.inference.tracking import Band
from rmd._auto.likelihood.gaps import prepare, typical_level
from rmd._auto.likelihood.model import SHORTEST, Model, has_noise_floor
from rmd._auto.likelihood.priors import Calendar
from rmd._auto.method import solve_even
from rmd._auto.outcome import Outcome
from rmd._auto.terms.cycles import phase_between
from rmd._auto.uneven import CYCLE_LIMIT, solve_uneven
from rmd._auto.waveforms import bank, errors
from rmd._auto.waveforms.floor import floor_of, stands_out
from rmd._auto.waveforms.grouping import Component, ComponentKind, find_components, is_slow

__all__ = [
    "CYCLE_LIMIT",
    "SHORTEST",
    "Ahead",
    "Band",
    "Calendar",
    "Component",
    "ComponentKind",
    "Fit",
    "ModeTable",
    "Model",
    "Outcome",
    "Row",
    "bank",
    "continued",
    "errors",
    "find_components",
    "floor_of",
    "follow",
    "forecast",
    "has_noise_floor",
    "is_slow",
    "phase_between",
    "prepare",
    "recurred",
    "repeated",
    "solve_even",
    "solve_uneven",
    "stands_out",
    "typical_level",
]
