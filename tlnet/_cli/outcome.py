"""What a command gives: text, data for --json, and perhaps a picture."""

import dataclasses
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, NamedTuple

from .._support.files import as_path
from .pairs import Pairing

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Outcome(NamedTuple):
    text: str
    data: dict[str, Any]
    failed: bool = False

    def with_pairs(self, pairing: Pairing) -> "Outcome":
        return Outcome(f"{pairing}{self.text}", self.data | {"pairs": pairing.taken}, self.failed)


def save_picture(path: str, draw: Callable[["Axes"], Any], size: tuple[float, float] = (7, 4.2)) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=size, layout="constrained")
    draw(figure.subplots())
    figure.savefig(path, dpi=150, format=as_path(path).suffix[1:].lower() or "png")


def public(result: Any) -> dict[str, Any]:
    return {x.name: getattr(result, x.name) for x in dataclasses.fields(result) if x.name[0] != "_"}
