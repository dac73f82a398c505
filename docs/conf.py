"""Sphinx settings. The site builds offline: it has no intersphinx, and no mathematics to typeset."""

import skscsp

project = "skscsp"
author = "The skscsp developers"
copyright = "2026, the skscsp developers"
release = skscsp.__version__

extensions = ["sphinx.ext.autodoc", "sphinx.ext.autosummary", "numpydoc", "sphinx_gallery.gen_gallery"]
exclude_patterns = ["_build"]
default_role = "py:obj"
autodoc_typehints = "none"
numpydoc_class_members_toctree = False
numpydoc_show_inherited_class_members = False
sphinx_gallery_conf = {
    "examples_dirs": "../gallery",
    "gallery_dirs": "gallery",
    "within_subsection_order": "FileNameSortKey",
    "abort_on_example_error": True,
    "download_all_examples": False,
    "write_computation_times": False,
}

html_theme = "pydata_sphinx_theme"
html_title = "skscsp"
html_show_sourcelink = False
html_sidebars = {"index": []}
