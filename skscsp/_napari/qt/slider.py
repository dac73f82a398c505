"""A slider under a histogram, which sets the least contrast of the blobs on view."""

import numpy as np
from qtpy.QtCore import QRectF, QSignalBlocker, Qt, Signal
from qtpy.QtGui import QColor, QMouseEvent, QPainter, QPaintEvent
from qtpy.QtWidgets import QLabel, QSlider, QVBoxLayout, QWidget

from ..._core.types import Array
from ..histogram import STOPS, Histogram

_HEIGHT = 64  # screen pixels
_INSET = 8  # screen pixels; half the slider's handle, whose centre stops short of the ends by that much
_KEPT, _DROPPED = "#d9b300", "#808080"


class _Bars(QWidget):
    """The histogram, grey to the left of the slider. Pressing on it moves the slider."""

    def __init__(self, slider: QSlider) -> None:
        super().__init__()
        self.slider, self.counts = slider, np.zeros(1)
        self.setFixedHeight(_HEIGHT)

    def paintEvent(self, event: QPaintEvent) -> None:
        span = self.width() - 2 * _INSET
        step, cut = span / len(self.counts), _INSET + span * self.slider.value() / STOPS
        heights = _HEIGHT * np.sqrt(self.counts / max(self.counts.max(), 1))  # so that a few show beside thousands
        with QPainter(self) as painter:
            for colour, start in (_DROPPED, 0), (_KEPT, cut):
                painter.setClipRect(QRectF(start, 0, self.width(), _HEIGHT))
                for number, height in enumerate(heights):
                    painter.fillRect(QRectF(_INSET + number * step, _HEIGHT - height, step, height), QColor(colour))

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self.slider.setValue(round(STOPS * (event.position().x() - _INSET) / (self.width() - 2 * _INSET)))

    mouseMoveEvent = mousePressEvent


class ContrastSlider(QWidget):
    changed = Signal()

    def __init__(self) -> None:
        super().__init__()
        self._contrasts = np.empty(0)
        self._histogram = Histogram(self._contrasts)
        self.slider = QSlider(Qt.Orientation.Horizontal)
        self.slider.setRange(0, STOPS)
        self.bars, self.caption = _Bars(self.slider), QLabel()
        self.caption.setWordWrap(True)
        self.setToolTip("The blobs by contrast, on a logarithmic axis. Drag to drop the faint ones.")
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        for widget in self.bars, self.slider, self.caption:
            layout.addWidget(widget)
        self.slider.valueChanged.connect(self._redraw)
        self.slider.valueChanged.connect(self.changed)

    @property
    def least_contrast(self) -> float:
        return self._histogram.contrast_at(self.slider.value())

    def reset(self, contrasts: Array) -> None:
        self._contrasts, self._histogram = np.abs(contrasts), Histogram(contrasts)
        self.bars.counts = self._histogram.counts
        with QSignalBlocker(self.slider):
            self.slider.setValue(0)
        self._redraw()

    def _redraw(self) -> None:
        count = np.count_nonzero(self._contrasts >= self.least_contrast)
        kept = f"Contrast from {self.least_contrast:g}: {count:,} of {len(self._contrasts):,} kept"
        self.caption.setText(kept if self.least_contrast else "Drag to drop the faint blobs")
        self.bars.update()
