"""Diagrams in the report."""

from PySide6.QtCore import QPointF
from PySide6.QtGui import QPainter

from gui.diagrams.state_picture import Picture
from gui.report.pages import SMALL, Pages
from gui.theme import LIGHT
from solvers.framework.diagram import Diagram

_PORTRAIT_ROOM, _LANDSCAPE_ROOM = (685, 900), (1014, 570)
_USUAL_ZOOM, _LEGIBLE_ZOOM = 0.9, 0.6


def add_state_diagram(pages: Pages, diagram: Diagram) -> None:
    picture = Picture(diagram)
    extent = picture.extent
    upright, sideways = (
        min(width / extent.width(), height / extent.height(), _USUAL_ZOOM)
        for width, height in (_PORTRAIT_ROOM, _LANDSCAPE_ROOM)
    )
    is_landscape = upright < min(_LEGIBLE_ZOOM, sideways)
    zoom = sideways if is_landscape else upright
    if is_landscape:
        pages.new_page(landscape=True)
    pages.heading(diagram.title, keep=extent.height() * zoom + 3 * SMALL.pitch)
    corner = QPointF(pages.area.center().x() - extent.width() * zoom / 2, pages.y)

    def drawing(painter: QPainter) -> None:
        painter.save()
        painter.translate(corner)
        painter.scale(zoom, zoom)
        painter.translate(-extent.topLeft())
        picture.paint(painter, LIGHT)
        painter.restore()

    pages.draw(drawing)
    pages.y += extent.height() * zoom
    pages.paragraph(diagram.caption, SMALL)
    if is_landscape:
        pages.new_page()
