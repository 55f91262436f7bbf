"""A curve's series as plot items."""

from collections.abc import Iterator
from itertools import cycle
from typing import Any

import numpy as np
import pyqtgraph as pg

from gui.theme import Theme, translucent
from solvers.framework.result import Curve, Series


def series_colours(curve: Curve, theme: Theme) -> dict[str, str]:
    """Series of one name share a colour, as a band and its nominal line do."""
    names = dict.fromkeys(series.name for series in curve.series)
    return dict(zip(names, cycle(theme.categories if len(names) > 1 else [theme.accent])))


def series_items(curve: Curve, theme: Theme) -> Iterator[Any]:
    colours = series_colours(curve, theme)
    bars = [series for series in curve.series if series.style == "bars"]
    for series in curve.series:
        colour = colours[series.name]
        if series.style == "bars":
            yield _bars(curve, series, bars.index(series), len(bars), colour)
            continue
        fill = translucent(colour, 0.18)
        options = {
            "pen": pg.mkPen(colour, width=1.8 if series.y_high is None else 0.8),
            "antialias": True,
            "connect": "finite",
        }
        area = {"fillLevel": 0, "brush": fill} if curve.filled else {}
        yield (line := pg.PlotCurveItem(*_points(curve, series, series.y), **options, **area))
        if series.y_high is not None:
            yield (upper := pg.PlotCurveItem(*_points(curve, series, series.y_high), **options))
            yield pg.FillBetweenItem(line, upper, brush=fill)


def _points(curve: Curve, series: Series, y: Any) -> tuple[Any, Any]:
    x = series.x
    if series.style == "steps":
        x, y = np.repeat(x, 2)[1:], np.repeat(y, 2)[:-1]
    return (y, x) if curve.categories else (x, y)


def _bars(curve: Curve, series: Series, number: int, count: int, colour: str) -> Any:
    pitch = float(np.diff(np.sort(series.x)).min()) if len(series.x) > 1 else 1.0
    thickness = pitch * (0.7 if curve.categories else 0.94) / count
    places = series.x + (number - (count - 1) / 2) * thickness
    start, end = (np.zeros(len(places)), series.y) if series.y_high is None else (series.y, series.y_high)
    shape = (
        {"y": places, "height": thickness, "x0": start, "x1": end}
        if curve.categories
        else {"x": places, "width": thickness, "y0": start, "y1": end}
    )
    return pg.BarGraphItem(**shape, brush=translucent(colour, 0.65), pen=pg.mkPen(colour, width=0.5))
