"""The base of results that work further answers out from their own arrays."""

from typing import TYPE_CHECKING

import numpy as np

from .text import Printable


class Result(Printable):
    """Its public arrays are handed out as copies, so that changing one in place changes no later answer."""

    if not TYPE_CHECKING:  # A type checker would take this to mean that any name exists.

        def __getattribute__(self, name: str) -> object:
            value = super().__getattribute__(name)
            return value.copy() if type(value) is np.ndarray and name[0] != "_" else value
