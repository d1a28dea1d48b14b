"""The site: `sphinx-build -W -c docs . site`, from the root of the repository.

Its pages are the repository's own Markdown files, and its contents are the README's links.
"""

import re
import shutil
from pathlib import Path

import gsc_core

project, release = "gsc", gsc_core.__version__
root_doc = "README"
include_patterns = ["*.md", "docs/*.md", "docs/*.rst", "gsc_plugins/*/README.md"]
exclude_patterns = [".*", "site"]
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]

myst_heading_anchors = 3
myst_footnote_transition = False
default_role = "code"
autodoc_default_options = {"members": True, "imported-members": True}
autodoc_member_order = "bysource"
autodoc_typehints = "none"
napoleon_use_ivar = True

html_theme = "furo"
html_title = f"gsc {release}"
html_show_copyright = html_show_sourcelink = html_copy_source = False


def add_contents(app, page, source):
    """The README's table of pages gives the manual's order, and the plugins follow."""
    if page != root_doc:
        return
    manual = re.findall(r"\]\(([\w/-]+)\.(?:md|rst)\)", source[0].partition("## Manual")[2])
    plugins = [one for one in sorted(app.env.found_docs) if one.startswith("gsc_plugins/")]
    for caption, pages in (("Manual", manual), ("Plugins", plugins)):
        source[0] += "\n".join(
            ["\n```{toctree}", f":caption: {caption}", ":hidden:", *pages, "```"]
        )


def add_index(app, error):
    if error is None:
        shutil.copy(Path(app.outdir) / f"{root_doc}.html", Path(app.outdir) / "index.html")


def setup(app):
    from pygments.lexers.special import TextLexer

    app.add_lexer("csv", TextLexer)
    app.connect("source-read", add_contents)
    app.connect("build-finished", add_index)
