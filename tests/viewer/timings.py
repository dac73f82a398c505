"""How quick the plugin's layers are, beside the layer that napari offers for lines. It needs a screen.

Run it as ``python tests/viewer/timings.py``. Pytest does not.
"""

import timeit
from functools import partial

import napari
import numpy as np
from qtpy.QtWidgets import QApplication

from skscsp._napari.qt.layers import curves_layer


def report(what, action, repeat=5):
    print(f"{what}: {np.median(timeit.repeat(action, number=1, repeat=repeat)):.3f} s", flush=True)


def run(viewer, name):
    widget = viewer.window.add_plugin_dock_widget("skscsp", name)[1]
    widget.run_button.click()
    widget.job.thread.join()
    while widget.job:
        QApplication.processEvents()
    print(widget.message.text())
    return widget


def curves(viewer):
    rows, cols = np.indices((16, 40))
    wave = np.exp(-((rows - 8 - 2 * np.sin(cols / 6)) ** 2) / 4.5) * (abs(cols - 20) < 15)
    image = viewer.add_image(np.tile(wave, (160, 63)).astype(np.float32))
    outcome = run(viewer, "Ridges").outcome
    print(len(outcome.results[0]), "points")
    makers = {
        "vectors": partial(curves_layer, outcome, image),
        "shapes": partial(napari.layers.Shapes, outcome.results[0].paths(), shape_type="path"),
    }
    draw = partial(viewer.screenshot, flash=False)
    for name, make in makers.items():
        del viewer.layers[1:]
        report(f"add {name}", lambda make=make: viewer.add_layer(make()), repeat=1)
        report(f"draw {name}", draw)
        report(f"hover over {name}", partial(viewer.layers[-1].get_status, (1000, 1000), world=True))
    viewer.layers.pop()
    report("draw the image alone", draw)


def slider(viewer, side):
    spot = np.exp(-((np.indices((10, 10)) - 4.5) ** 2).sum(axis=0) / 4.5)
    viewer.layers.clear()
    viewer.add_image(np.kron(np.random.default_rng(0).uniform(1, 3, (side, side)), spot))
    widget, stops = run(viewer, "Blobs"), iter([100, 50, 200, 10, 150])
    report("move the slider", lambda: widget.filter.slider.setValue(next(stops)))


if __name__ == "__main__":
    viewer = napari.Viewer()
    curves(viewer)
    slider(viewer, 100)
    slider(viewer, 317)
