"""The controls that make a request. A row is shown only if it applies to the detector and the layer."""

from typing import Any

import numpy as np
from napari.layers import Image, Labels
from qtpy.QtWidgets import QCheckBox, QComboBox, QFormLayout, QLabel, QLineEdit, QWidget

from ..request import ALL_COLOURS, BLOBS, COLOURS, GREY, Detector, Request
from ..source import looks_like_volume
from .controls import LayerChoice, number_box, optional_number, read_number
from .layers import indices_on_view, source_of, unit_name

VOLUME, SERIES = "depth (3-D)", "time or channel (2-D)"
_SIGMAS = 0.1, 1000  # pixels
_STRETCHES = 0.1, 100


class Form(QWidget):
    def __init__(self, viewer: Any, detector: Detector) -> None:
        super().__init__()
        self._viewer, self._detector = viewer, detector
        self._followed: Image | None = None
        self._axes_chosen = False  # by the user, whose choice no guess may undo

        self.image = LayerChoice(viewer, Image)
        self.mask_layer = LayerChoice(viewer, Labels, optional=True)
        self.skip_nan = QCheckBox("Skip NaN pixels")
        self.level = QComboBox()
        self.colour = _choice(*[ALL_COLOURS] * detector.takes("channel_axis"), GREY, *COLOURS)
        self.third_axis = _choice(VOLUME, SERIES)
        self.one_frame = QCheckBox("Only the frame on view")
        self.polarity = _choice("bright", "dark", "both")
        self.min_sigma, self.max_sigma = (number_box(sigma, _SIGMAS, " px") for sigma in detector.default_sigmas)
        self.choose_sizes = QCheckBox("Choose the sizes")
        self.choose_sizes.setChecked(detector == BLOBS)
        self.in_units = QLabel()
        self.stretch = number_box(1, _STRETCHES)
        self.threshold, self.min_snr, self.min_length = optional_number(), optional_number(), optional_number()
        self.min_score = optional_number()
        self._lay_out()

        self.image.changed.connect(self._follow_image)
        self.third_axis.activated.connect(self._keep_axes)
        for box in self.level, self.third_axis:
            box.currentIndexChanged.connect(self._refresh)
        for spin in self.min_sigma, self.max_sigma:
            spin.valueChanged.connect(self._keep_sizes)
        self._follow_image()

    def _lay_out(self) -> None:
        sigma = "Sigma is the full width at half height / 2.355, or a disc's radius / 1.41."
        rows = [
            ("Image", self.image, "The layer to search. Its scale is the size of a pixel."),
            ("Mask", self.mask_layer, "Search only where this labels layer is painted."),
            ("", self.skip_nan, "Leave out the pixels that are NaN or infinite."),
            ("Resolution", self.level, "The level of a multiscale image. A coarser one is quicker."),
            ("Colour", self.colour, "Grey is the mean of red, green and blue."),
            ("Third axis", self.third_axis, "Whether the planes make up a volume, or are searched one by one."),
            ("", self.one_frame, "Try the settings on one frame before you run the whole series."),
            ("Polarity", self.polarity, "Whether the objects are brighter or darker than their surroundings."),
            ("", self.choose_sizes, "Take the sigmas from the first frame, unless a threshold or an SNR is given."),
            ("Smallest sigma", self.min_sigma, f"Raise it to ignore noise and texture. {sigma}"),
            ("Largest sigma", self.max_sigma, f"Raise it to find wider objects. {sigma}"),
            ("", self.in_units, "The range of sigmas in the units of the layer's scale, as in the table."),
            ("Stretch in depth", self.stretch, "How many times longer in depth than across things are, in true units."),
            ("Threshold", self.threshold, "The least contrast: the height above the surroundings, in pixel values."),
            ("Least SNR", self.min_snr, "The least signal-to-noise ratio. It is 0 if you give only a threshold."),
            ("Least score", self.min_score, "The least probability that a person would mark it, from 0 to 1."),
            ("Least length (px)", self.min_length, "Shorter curves are dropped, unless they link two others."),
        ]
        self._rows = QFormLayout(self)
        self._rows.setContentsMargins(0, 0, 0, 0)
        self._rows.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
        for label, control, tip in rows:
            control.setToolTip(tip)
            self._rows.addRow(label, control)

    def _follow_image(self) -> None:
        """Start afresh for another layer, and keep up with changes to it."""
        before, self._followed = self._followed, self.image.layer
        for name in "data", "scale", "units", "axis_labels":
            if before is not None:
                getattr(before.events, name).disconnect(self._read_image)
            if self._followed is not None:
                getattr(self._followed.events, name).connect(self._read_image)
        self._axes_chosen = False
        self.level.clear()
        self._read_image()

    def _keep_axes(self) -> None:
        self._axes_chosen = True

    def _keep_sizes(self) -> None:
        self.choose_sizes.setChecked(False)
        self._refresh()

    def show_sizes(self, request: Request) -> None:
        """Show the sigmas that a run has chosen, unless the user has typed others since."""
        if request.chooses_sizes and self.choose_sizes.isChecked():
            self.min_sigma.setValue(request.sigmas[0])
            self.max_sigma.setValue(request.sigmas[1])
            self.choose_sizes.setChecked(True)

    def _read_image(self) -> None:
        if self._followed is not None:
            source, chosen = source_of(self._followed), self.level.currentText()
            self.level.clear()
            self.level.addItems([" x ".join(map(str, source.shape(level))) for level in range(len(source.levels))])
            self.level.setCurrentText(chosen)
            if not self._axes_chosen:
                self.third_axis.setCurrentText(VOLUME if looks_like_volume(source) else SERIES)
        self._refresh()

    def _is_volume(self) -> bool:
        return self._may_be_volume() and self.third_axis.currentText() == VOLUME

    def _may_be_volume(self) -> bool:
        return self._detector.takes_volumes and self._followed is not None and self._followed.ndim > 2

    def _refresh(self) -> None:
        layer, detector = self._followed, self._detector
        self.in_units.setText("" if layer is None else self._sigmas_in_units(layer))
        shown = {
            self.skip_nan: layer is not None and np.dtype(layer.dtype).kind == "f",
            self.level: self.level.count() > 1,
            self.colour: layer is not None and layer.rgb,
            self.third_axis: self._may_be_volume(),
            self.one_frame: layer is not None and layer.ndim > 2 + self._is_volume(),
            self.polarity: detector.takes("polarity"),
            self.in_units: bool(self.in_units.text()),
            self.stretch: self._is_volume(),
            self.choose_sizes: detector == BLOBS,
            self.min_length: detector.takes("min_length"),
        }
        for control, applies in shown.items():
            for widget in filter(None, (control, self._rows.labelForField(control))):
                widget.setVisible(applies)

    def _sigmas_in_units(self, layer: Image) -> str:
        pixel = source_of(layer).spacing(max(self.level.currentIndex(), 0))[-1]
        unit = unit_name(layer)
        if pixel == 1 and not unit:
            return ""
        return (
            f"= {self.min_sigma.value() * pixel:.4g} to {self.max_sigma.value() * pixel:.4g} {unit or 'scaled units'}"
        )

    def _optional(self, box: QLineEdit) -> float | None:
        return read_number(box, self._rows.labelForField(box).text())

    def request(self) -> Request:
        layer, mask = self.image.layer, self.mask_layer.layer
        if layer is None:
            raise ValueError("Open an image first.")
        threshold, min_snr = self._optional(self.threshold), self._optional(self.min_snr)
        return Request(
            self._detector,
            source_of(layer),
            sigmas=(self.min_sigma.value(), self.max_sigma.value()),
            mask=None if mask is None else source_of(mask),
            skip_nan=self.skip_nan.isChecked() and not self.skip_nan.isHidden(),
            level=self.level.currentIndex(),
            colour=self.colour.currentText(),
            volume=self._is_volume(),
            only_at=indices_on_view(layer, self._viewer) if self.one_frame.isChecked() else None,
            stretch=self.stretch.value(),
            polarity=None if self.polarity.isHidden() else self.polarity.currentText(),
            threshold=threshold,
            min_snr=min_snr,
            min_score=self._optional(self.min_score),
            chooses_sizes=self.choose_sizes.isChecked() and threshold is None and min_snr is None,
            min_length=self._optional(self.min_length),
        )


def _choice(*items: str) -> QComboBox:
    box = QComboBox()
    box.addItems(items)
    return box
