"""The pictures that matplotlib draws. That is slow to load, so import this package only where a chart is made."""

from islands.report.charts.composites import composite_curves
from islands.report.charts.convergence import convergence_chart
from islands.report.charts.figures import inline_svg, render
from islands.report.charts.site_plan import plant_layout
from islands.report.charts.sweep import sweep_curve

__all__ = ["composite_curves", "convergence_chart", "inline_svg", "plant_layout", "render", "sweep_curve"]
