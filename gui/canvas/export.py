"""The diagram as a picture: SVG, PNG, or part of a page."""

import math
from collections.abc import Callable
from pathlib import Path

from PySide6.QtCore import QBuffer, QRectF, QSize
from PySide6.QtGui import QColor, QImage, QPainter
from PySide6.QtSvg import QSvgGenerator

from gui.canvas.colouring import LEGEND_HEIGHT, LEGEND_WIDTH, Colouring, paint_legend
from gui.canvas.painting import as_qrect, paint_scene
from gui.canvas.scene import Scene
from gui.theme import LIGHT, Theme
from model.formats.atomic import write_atomically
from model.layout.geographic import has_map, on_the_map
from model.layout.geometry import Rect
from model.network import Network
from model.project import Project

_MARGIN = 16
_MOST_PIXELS = 60e6
_LONGEST_SIDE = 16_000


def displayed(project: Project) -> tuple[Network, bool]:
    """The network as the project's view shows it, and whether that is the map."""
    is_map = project.settings.get("view") == "geographic" and has_map(project.network)
    return on_the_map(project.network) if is_map else project.network, is_map


def coloured_scene(project: Project, colouring: Colouring) -> Scene:
    network, is_map = displayed(project)
    scene = Scene(network, straight=is_map)
    colouring.show_supply(scene, project.network)
    colouring.show_results(scene)
    return scene


def fitted_zoom(part: Rect, width: float, height: float, most: float) -> float:
    return min(width / max(part[2] - part[0], 1), height / max(part[3] - part[1], 1), most)


def paint_part(
    painter: QPainter,
    scene: Scene,
    part: Rect,
    target: QRectF,
    zoom: float,
    theme: Theme,
    detail: float,
    over: Callable[[QPainter], None] | None = None,
) -> None:
    """Centres a part of the drawing in `target`. `detail` is how much finer than a screen the medium is."""
    painter.save()
    painter.translate(target.center())
    painter.scale(zoom, zoom)
    painter.translate(-as_qrect(part).center())
    painter.setClipRect(as_qrect(part))
    paint_scene(painter, scene, part, zoom * detail, theme, is_cropped=True)
    if over:
        over(painter)
    painter.restore()


def export_picture(project: Project, colouring: Colouring, path: Path) -> None:
    """`project` must be drawn."""
    scene = coloured_scene(project, colouring)
    part = scene.extent()
    width, height = max(part[2] - part[0], LEGEND_WIDTH), part[3] - part[1]
    size = QSize(
        round(width) + 2 * _MARGIN, round(height) + 2 * _MARGIN + LEGEND_HEIGHT * bool(colouring.title)
    )

    def paint(painter: QPainter, scale: float) -> None:
        painter.scale(scale, scale)
        painter.fillRect(0, 0, size.width(), size.height(), QColor(LIGHT.paper))
        paint_part(painter, scene, part, QRectF(_MARGIN, _MARGIN, width, height), 1, LIGHT, scale)
        paint_legend(
            painter,
            QRectF(_MARGIN, _MARGIN + height, width, LEGEND_HEIGHT),
            colouring,
            project.network,
            LIGHT,
        )

    buffer = QBuffer()
    buffer.open(QBuffer.OpenModeFlag.WriteOnly)
    if path.suffix.lower() == ".svg":
        generator = QSvgGenerator()
        generator.setOutputDevice(buffer)
        generator.setResolution(96)
        generator.setSize(size)
        generator.setViewBox(QRectF(0, 0, size.width(), size.height()))
        generator.setTitle("Single-line diagram")
        generator.setDescription("Drawn with FuzzyFeeder")
        with QPainter(generator) as painter:
            paint(painter, 1)
    else:
        scale = min(
            2,
            math.sqrt(_MOST_PIXELS / size.width() / size.height()),
            _LONGEST_SIDE / max(size.width(), size.height()),
        )
        image = QImage(
            max(round(size.width() * scale), 1),
            max(round(size.height() * scale), 1),
            QImage.Format.Format_RGB32,
        )
        image.fill(QColor(LIGHT.paper))
        with QPainter(image) as painter:
            paint(painter, scale)
        image.save(buffer, "PNG")  # type: ignore[call-overload]
    write_atomically(path, bytes(buffer.data().data()))
