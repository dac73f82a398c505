"""The plugin's widgets, and all else that needs napari or Qt. Start reading at ``widgets.py``.

napari hands a plugin its layers inside proxies, a new one each time. So layers are compared by ``==``, never by ``is``.
"""
