"""A report as one HTML page, with no script and nothing to fetch."""

from functools import cache
from typing import TYPE_CHECKING

from sdrss.report import campaign, figures, repeating, text

if TYPE_CHECKING:
    from jinja2 import Environment


def render(template: str, **values: object) -> str:
    return text.visible(_environment().get_template(f"{template}.jinja").render(values)) + "\n"


@cache
def _environment() -> "Environment":
    import jinja2  # slow to load, and only the end of a run needs it

    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("sdrss.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"grouped": text.grouped, "two_places": text.two_places, "written": repeating.written}
    environment.globals |= {
        "by_clause": campaign.summary,
        "carrier_name": text.carrier_name,
        "channel_figures": text.channel_figures,
        "figures": figures,
        "finding": text.finding,
        "repeating": repeating,
        "shared_notes": text.shared_notes,
        "tally": campaign.tally,
    }
    return environment
