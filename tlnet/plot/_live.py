"""Redraw only what moves, which is several times quicker than a whole figure."""

from collections.abc import Sequence
from typing import Any

from matplotlib.artist import Artist
from matplotlib.figure import Figure


class Foreground:
    """Artists drawn over a kept picture of all the rest. Any full draw, as after a resize, renews that."""

    def __init__(self, figure: Figure, artists: Sequence[Artist]) -> None:
        self._figure, self._artists = figure, artists
        self._background: object = None
        figure.canvas.mpl_connect("draw_event", self.forget)

    def forget(self, event: object = None) -> None:
        self._background = None

    def redraw(self) -> None:
        canvas: Any = self._figure.canvas
        if not (canvas.supports_blit and canvas.required_interactive_framework):
            canvas.draw_idle()
            return
        if self._background is None:
            for artist in self._artists:
                artist.set_visible(False)
            canvas.draw()
            self._background = canvas.copy_from_bbox(self._figure.bbox)
            for artist in self._artists:
                artist.set_visible(True)
        canvas.restore_region(self._background)
        for artist in self._artists:
            self._figure.draw_artist(artist)
        canvas.blit(self._figure.bbox)
