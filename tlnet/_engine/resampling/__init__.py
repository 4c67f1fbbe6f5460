"""Sampled frequency responses between and beyond their points, each with a measure of its doubt."""

# Version 1.0.0 pickled data with its traces, under this module's name.
from .trace import Trace as Trace
