"""From an outline to HTML, with its styles, its script and its figures inside."""

import base64
from importlib.resources import files

from gsc_builtin.reporting.analysis import Analysis
from gsc_builtin.reporting.display import html_table
from gsc_builtin.reporting.entries.entry import Picture
from gsc_builtin.reporting.page.layout import layout
from gsc_builtin.reporting.plotting.figures import PAGE_WIDTH, as_svg, drawn, lay_out


def render(analysis: Analysis) -> bytes:
    import jinja2

    def source(name: str) -> str:
        return (files("gsc_builtin.reporting.page") / name).read_text(encoding="utf-8")

    engine = jinja2.Environment(
        loader=jinja2.FunctionLoader(source),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
    )
    engine.filters |= {
        "table": html_table,
        "svg": _svg,
        "address": _address,
        "kind": lambda block: type(block).__name__,
    }
    page = engine.get_template("page.html").render(
        page=layout(analysis),
        outcome=analysis.fitted.study.panel.outcome,
        space=repr(analysis.first.space),
    )
    return page.encode()


def _svg(picture: Picture) -> str:
    return as_svg(lay_out(drawn(picture.draw, PAGE_WIDTH)))


def _address(svg: str) -> str:
    return "data:image/svg+xml;base64," + base64.b64encode(svg.encode()).decode()
