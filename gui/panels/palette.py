"""The palette: drag a piece to the canvas, click it to place many, or press Enter to add it to the selection."""

from collections.abc import Sequence

from PySide6.QtCore import QEvent, QMimeData, QRectF, QSize, Qt
from PySide6.QtGui import QColor, QDrag, QIcon, QKeyEvent, QPainter, QPixmap
from PySide6.QtWidgets import QAbstractItemView, QFrame, QListWidget, QListWidgetItem

from gui.canvas.editor import Canvas, piece_mime
from gui.canvas.export import fitted_zoom
from gui.canvas.lettering import scalable_font
from gui.canvas.painting import as_qrect, paint_layers
from gui.canvas.shapes import Shape
from gui.canvas.tiles import gathered
from gui.text import tooltip
from gui.theme import current_theme
from gui.widgets import configured
from model.editing.draft import Draft
from model.editing.pieces import PIECES, READY_MADE, Piece
from model.layout.geometry import bounds, grown
from model.project import Project

_ICON = QSize(44, 24)
_NAME = Qt.ItemDataRole.UserRole


def piece_icon(piece: Piece) -> QIcon:
    """The piece itself, lying on its side."""
    part, theme = piece.build(Draft(Project())), current_theme()
    shapes = [
        Shape(part, record)
        for record in (*part.wired(), *(node for node in part.nodes.values() if node.busbar))
    ]
    pixmap = QPixmap(_ICON * 3)
    pixmap.setDevicePixelRatio(3)
    pixmap.fill(Qt.GlobalColor.transparent)
    area = QRectF(0, 0, _ICON.width(), _ICON.height())
    with QPainter(pixmap) as painter:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        if not shapes:
            painter.setFont(scalable_font(15))
            painter.setPen(QColor(theme.ink))
            painter.drawText(area, Qt.AlignmentFlag.AlignCenter, "Aa")
            return QIcon(pixmap)
        wires = [shape for shape in shapes if shape.key.table != "nodes"]
        corners = [
            corner
            for shape in wires
            for corner in (*shape.path, *((shape.box[:2], shape.box[2:]) if shape.box else ()))
        ]
        extent = grown(bounds(corners or [(-20, 0), (20, 0)]), 2)
        zoom = (
            max(fitted_zoom(extent, area.height(), area.width(), 1), 0.8 * (len(shapes) == 1))
            if wires
            else 0.9
        )
        painter.setClipRect(area.adjusted(2, 0, -2, 0))
        painter.translate(area.center())
        painter.rotate(-90 if wires else 0)
        painter.scale(zoom, zoom)
        painter.translate(-as_qrect(extent).center())
        paint_layers(
            painter, [gathered(shapes, lambda _key, stroke: "paper" if stroke == "value" else "ink")], theme
        )
    icon = QIcon(pixmap)
    icon.addPixmap(pixmap, QIcon.Mode.Selected)
    return icon


class Palette(QListWidget):
    def __init__(self, canvas: Canvas) -> None:
        super().__init__()
        configured(self, iconSize=_ICON, frameShape=QFrame.Shape.NoFrame, accessibleName="Palette")
        self._canvas = canvas
        self.setDragDropMode(QAbstractItemView.DragDropMode.DragOnly)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        for name, piece in PIECES.items():
            if name == READY_MADE[0]:
                heading = QListWidgetItem(" Ready-made", self)
                heading.setFlags(Qt.ItemFlag.NoItemFlags)
                heading.setSizeHint(QSize(0, 30))
            item = QListWidgetItem(piece.title, self)
            item.setData(_NAME, name)
            item.setToolTip(
                tooltip(
                    f"{piece.hint}\nDrag it to the diagram, or press Enter to add it to the selection.".strip()
                )
            )
        self._draw_icons()
        self.itemClicked.connect(self._take_up)
        canvas.tool_changed.connect(self._show_tool)

    def sizeHint(self) -> QSize:
        return QSize(self.sizeHintForColumn(0) + 20, 440)

    def item_named(self, name: str) -> QListWidgetItem:
        return next(item for row in range(self.count()) if (item := self.item(row)).data(_NAME) == name)

    def mimeData(self, items: Sequence[QListWidgetItem]) -> QMimeData:
        return piece_mime(items[0].data(_NAME))

    def startDrag(self, supportedActions: Qt.DropAction) -> None:
        # The canvas previews the piece, so the drag needs no picture that would hide it.
        drag = QDrag(self)
        drag.setMimeData(self.mimeData([self.currentItem()]))
        drag.exec(Qt.DropAction.CopyAction)
        self.clearSelection()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter) and self.currentRow() >= 0:
            self._canvas.add_to_selection(PIECES[self.currentItem().data(_NAME)])
        else:
            super().keyPressEvent(event)

    def changeEvent(self, event: QEvent) -> None:
        if event.type() == QEvent.Type.PaletteChange:
            self._draw_icons()
        super().changeEvent(event)

    def _draw_icons(self) -> None:
        for row in range(self.count()):
            if piece := PIECES.get(self.item(row).data(_NAME)):
                self.item(row).setIcon(piece_icon(piece))
            else:
                self.item(row).setForeground(QColor(current_theme().muted))

    def _take_up(self, item: QListWidgetItem) -> None:
        piece = PIECES.get(item.data(_NAME))
        self._canvas.set_tool(None if piece is self._canvas.tool else piece)
        self._canvas.setFocus()

    def _show_tool(self) -> None:
        if self._canvas.tool is None:
            self.clearSelection()
