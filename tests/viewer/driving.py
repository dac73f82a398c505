"""Working the widgets as a user does, in a real viewer. Run these tests with .ci/napari."""

import napari
import pytest
from qtpy.QtCore import Qt

PATIENCE_MS = 120_000


class User:
    def __init__(self, viewer, qtbot):
        self.viewer, self.qtbot = viewer, qtbot

    def open(self, name):
        """Through the manifest, as the Plugins menu does."""
        return self.viewer.window.add_plugin_dock_widget("skscsp", name)[1]

    def click(self, button):
        assert button.isVisible() and button.isEnabled()
        self.qtbot.mouseClick(button, Qt.MouseButton.LeftButton)

    def choose(self, box, text):
        assert box.isVisible() and box.findText(text) >= 0
        box.setCurrentText(text)
        box.activated.emit(box.currentIndex())

    def wait(self, widget):
        self.qtbot.waitUntil(widget.run_button.isEnabled, timeout=PATIENCE_MS)

    def run(self, widget):
        """The layer that Run makes."""
        self.qtbot.waitUntil(widget.isVisible)
        self.click(widget.run_button)
        self.wait(widget)
        return widget.layer


@pytest.fixture(scope="session")
def viewer(qapp):
    """One for all tests, since it takes seconds to open."""
    viewer = napari.Viewer()
    viewer.window.resize(1300, 900)
    yield viewer
    viewer.close()


@pytest.fixture
def user(viewer, qtbot):
    yield User(viewer, qtbot)
    viewer.window.remove_dock_widget("all")
    viewer.layers.clear()
    viewer.dims.ndisplay = 2
