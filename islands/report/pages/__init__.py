"""The pages. Each is one HTML file that needs no network and no script."""

from islands.report.pages.design import RunRecord, report_html
from islands.report.pages.templating import filled_template

__all__ = ["RunRecord", "filled_template", "report_html"]
