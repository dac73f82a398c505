"""Small controls that know nothing of detection."""

import math
from typing import Any

from napari.layers import Layer
from qtpy.QtCore import QSignalBlocker, Signal
from qtpy.QtWidgets import QComboBox, QDoubleSpinBox, QLineEdit

_NAME_WIDTH = 12  # characters; a long name must not widen the dock


class LayerChoice(QComboBox):
    """The viewer's layers of one type. The choice holds while layers come, go and are renamed."""

    changed = Signal()

    def __init__(self, viewer: Any, kind: type[Layer], optional: bool = False) -> None:
        super().__init__()
        self._viewer, self._kind, self._optional = viewer, kind, optional
        self._options: list[Layer | None] = []
        self.layer: Layer | None = None if optional else viewer.layers.selection.active
        self.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.setMinimumContentsLength(_NAME_WIDTH)
        self.currentIndexChanged.connect(self._choose)
        for name in "inserted", "removed", "reordered", "renamed":
            getattr(viewer.layers.events, name).connect(self._fill)
        self._fill()

    def _fill(self) -> None:
        """List the layers from the top down, as napari does."""
        self._options = [None] if self._optional else []
        self._options += [layer for layer in reversed(self._viewer.layers) if isinstance(layer, self._kind)]
        with QSignalBlocker(self):
            self.clear()
            self.addItems(["none" if layer is None else layer.name for layer in self._options])
            self.setCurrentIndex(self._options.index(self.layer) if self.layer in self._options else 0)
        self._choose()

    def _choose(self) -> None:
        layer = self._options[self.currentIndex()] if self._options else None
        if layer != self.layer:
            self.layer = layer
            self.changed.emit()


def number_box(value: float, limits: tuple[float, float], suffix: str = "") -> QDoubleSpinBox:
    box = QDoubleSpinBox()
    box.setRange(*limits)
    box.setValue(value)
    box.setSuffix(suffix)
    box.setStepType(QDoubleSpinBox.StepType.AdaptiveDecimalStepType)
    return box


def optional_number() -> QLineEdit:
    """A text field, since a contrast may be 1e-6 or 60000, and no spin box suits both."""
    box = QLineEdit()
    box.setPlaceholderText("automatic")
    return box


def read_number(box: QLineEdit, label: str) -> float | None:
    text = box.text().strip()
    if not text:
        return None
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if not 0 <= value < math.inf:
        raise ValueError(f'{label} must be empty, or a number from 0 up such as 2.5; got "{text}".')
    return value
