"""Sphinx's settings. development.md has the command that builds the site."""

import mnlrank

project, release = "mnlrank", mnlrank.__version__
extensions = [
    "myst_parser",
    "sphinx.ext.autodoc",
    "sphinx.ext.autosummary",
    "sphinx.ext.napoleon",
    "sphinx_gallery.gen_gallery",
]
exclude_patterns = ["_build", "_templates"]
templates_path = ["_templates"]

html_theme, html_title, html_show_copyright = "furo", "mnlrank", False

myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3

default_role = "code"  # as in Markdown
autodoc_typehints = "none"  # the docstrings give shapes, which say more than NumPy's types
autodoc_member_order = "bysource"
napoleon_custom_sections = [("Attributes", "params_style")]  # which allows several names in one entry

sphinx_gallery_conf = {
    "examples_dirs": "../examples",
    "gallery_dirs": "examples",
    "filename_pattern": r"\.py$",
    "within_subsection_order": "FileNameSortKey",
    "download_all_examples": False,
    "write_computation_times": False,
    "show_signature": False,
}
