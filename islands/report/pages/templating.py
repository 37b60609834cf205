"""Fills in the templates."""

import jinja2

from islands import quantities
from islands.version import __version__

# Every template may use these by their names, as in {{ AREA.text(unit.area) }}.
_QUANTITIES = {name: value for name, value in vars(quantities).items() if isinstance(value, quantities.Quantity)}


def filled_template(name: str, **values: object) -> str:
    """Return the page that the template of that name makes of these values. Text in them is escaped."""
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("islands.report.pages"), autoescape=True, undefined=jinja2.StrictUndefined
    )
    environment.globals.update(_QUANTITIES, version=__version__)
    return environment.get_template(name).render(**values)
