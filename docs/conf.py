"""The manual as a site, which `make docs` builds.

Its source folder is the repository's root, so that the pages' relative links work unchanged.
"""

import inspect
import pkgutil
import re

from docutils import nodes
from sphinx.addnodes import desc_parameter, download_reference, pending_xref

import runinspect

project = "runinspect"
release = runinspect.__version__

extensions = [
    "myst_nb",
    "numpydoc",
    "sphinx.ext.autodoc",
    "sphinx.ext.autosummary",
    "sphinx_external_toc",
]
external_toc_path = "docs/contents.yaml"
include_patterns = [
    "README.md",
    "CHANGELOG.md",
    "CONTRIBUTING.md",
    "config/README.md",
    "docs/*.md",
    "docs/api**",
    "figures/README.md",
    "notebooks/*.ipynb",
]
exclude_patterns = [".*", "results", "runs", "site"]  # spares Sphinx a walk through them
templates_path = ["docs/_templates"]  # autosummary looks from the source folder
nitpicky = True
suppress_warnings = ["etoc.toctree"]  # autosummary lists the API's pages itself

# Markdown is read as on GitHub.
myst_heading_anchors = 6
smartquotes = False
highlight_language = "none"

nb_execution_mode = "off"  # the workflow has executed the notebooks
nb_render_markdown_format = "myst"

default_role = "py:obj"
autodoc_default_options = {"members": True, "inherited-members": True, "exclude-members": "shells"}
autodoc_inherit_docstrings = False
autodoc_typehints = "none"  # the docstrings give the types
numpydoc_show_class_members = False

html_theme = "furo"
html_title = f"{project} {release}"
html_static_path = ["_static"]
html_css_files = ["site.css"]
html_show_copyright = False
html_copy_source = False

_parameters_and_fields = set()


def _link_folders(app, doctree):
    """A site has no folders, so a link to one leads to its first page, or else is plain text."""
    for link in list(doctree.findall(pending_xref)):
        folder = app.env.relfn2path(link["reftarget"])[0]
        if "/" in link["reftarget"] and (app.srcdir / folder).is_dir():
            if pages := [page for page in app.env.found_docs if page.startswith(f"{folder}/")]:
                link.attributes.update(refdomain="doc", reftarget=min(pages), reftargetid=None)
            else:
                link.replace_self(link.children)


def _link_tables(app, doctree):
    """A table in Markdown has no title and is no page, so it is a download, as its CSV file is."""
    for link in list(doctree.findall(pending_xref)):
        if link["refdomain"] == "doc" and link["reftarget"].startswith("tables/"):
            target = f"/{link['reftarget']}.md"
            link.replace_self(download_reference("", "", *link.children, reftarget=target))


def _collect_parameters_and_fields(app, doctree):
    for node in doctree.findall(lambda node: isinstance(node, desc_parameter | nodes.term)):
        if not node.next_node(pending_xref):  # an entry of "See Also" defines nothing
            _parameters_and_fields.update(re.findall(r"\w+", node.astext()))


def _check_name_without_page(app, env, link, text):
    """Accept a parameter, a field, or a name that another package really has, as plain code.

    Intersphinx would link the last kind, but it needs the network.
    """
    name = link["reftarget"]
    if link["refdomain"] != "py" or name.startswith("runinspect"):
        return None
    if "." not in name:
        return text if name in _parameters_and_fields else None
    try:
        pkgutil.resolve_name(name)
    except (AttributeError, ImportError, ValueError):
        return None
    return text


def _skip_all_but_our_methods(app, what, name, member, skip, options):
    """A class's docstring has its attributes, and scikit-learn documents its own methods."""
    return skip or not (inspect.isfunction(member) and member.__module__.startswith("runinspect"))


def setup(app):
    app.connect("doctree-read", _link_tables, priority=400)  # before Sphinx collects the downloads
    app.connect("doctree-read", _link_folders)
    app.connect("doctree-read", _collect_parameters_and_fields)
    app.connect("missing-reference", _check_name_without_page)
    app.connect("autodoc-skip-member", _skip_all_but_our_methods)
