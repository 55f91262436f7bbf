"""The colours of the light and the dark theme. The report always uses the light one."""

from dataclasses import dataclass
from functools import cache

from PySide6.QtCore import Qt
from PySide6.QtGui import QColor, QGuiApplication, QPalette
from PySide6.QtWidgets import QApplication


@dataclass(frozen=True)
class Theme:
    paper: str
    panel: str
    stripe: str
    rule: str
    ink: str
    muted: str
    dead: str
    accent: str
    valid: str
    warning: str
    error: str
    # After Okabe and Ito's palette, which the colour-blind can tell apart.
    categories: tuple[str, ...]


LIGHT = Theme(
    *("#ffffff", "#f3f4f6", "#f6f8fa", "#d5d9df", "#1f2933", "#5f6b7a", "#b4bcc7"),
    *("#1c64d1", "#0a8f5a", "#9a6200", "#c62828"),
    ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#c98a00", "#56b4e9", "#6a4c93"),
)
DARK = Theme(
    *("#1b1f24", "#262b32", "#21262c", "#3d444e", "#e3e7ec", "#9ba6b4", "#6b7582"),
    *("#5aa2ff", "#3ecf8e", "#f0b34a", "#ff7b72"),
    ("#56b4e9", "#ff8a3d", "#2fc99a", "#e39ac4", "#f0e442", "#7f9cf5", "#c9a0ff"),
)
_DARK_BUTTON = "#30363e"
THEME_NAMES = ("System", "Light", "Dark")


def current_theme() -> Theme:
    return DARK if QGuiApplication.palette().base().color().lightness() < 128 else LIGHT


@cache
def resolved(colour: str, theme: Theme) -> str:
    """The diagram names colours by role, such as `ink` or a category's number, so they outlast a change of theme."""
    if colour.isdigit():
        return theme.categories[int(colour) % len(theme.categories)]
    if colour == "faint":
        return "#c9ced6" if theme is LIGHT else theme.rule
    if not colour.startswith("#"):
        return str(getattr(theme, colour))
    shade = QColor(colour)
    # A result's darkest shades would vanish on dark paper.
    value = max(shade.value(), 190 * (theme is DARK))
    return colour if value == shade.value() else QColor.fromHsv(shade.hue(), shade.saturation(), value).name()


def translucent(colour: str, opacity: float) -> QColor:
    result = QColor(colour)
    result.setAlphaF(opacity)
    return result


def apply_theme(name: str) -> None:
    prefers_dark = QGuiApplication.styleHints().colorScheme() == Qt.ColorScheme.Dark
    theme = DARK if name == "Dark" or (name != "Light" and prefers_dark) else LIGHT
    palette, role = QPalette(QColor(theme.panel), QColor(theme.panel)), QPalette.ColorRole
    for colour, roles in (
        # Fusion outlines controls darker than the panel, so on a dark one only their own fill shows them.
        (_DARK_BUTTON if theme is DARK else theme.panel, (role.Button,)),
        (theme.paper, (role.Base, role.ToolTipBase, role.HighlightedText)),
        (theme.stripe, (role.AlternateBase,)),
        (theme.ink, (role.Text, role.WindowText, role.ButtonText, role.ToolTipText)),
        (theme.muted, (role.PlaceholderText,)),
        (theme.accent, (role.Highlight, role.Link, role.Accent)),
        (theme.rule, (role.Mid,)),
    ):
        for each in roles:
            palette.setColor(each, QColor(colour))
    for each in (role.Text, role.WindowText, role.ButtonText):
        palette.setColor(QPalette.ColorGroup.Disabled, each, QColor(theme.dead))
    palette.setColor(QPalette.ColorGroup.Disabled, role.PlaceholderText, QColor(theme.dead))
    palette.setColor(QPalette.ColorGroup.Disabled, role.Base, QColor(theme.panel))
    QApplication.setPalette(palette)
    if theme is DARK:
        # A tick box takes its outline from this colour, and would vanish when empty.
        palette.setColor(role.Window, QColor(theme.muted))
    QApplication.setPalette(palette, "QCheckBox")  # type: ignore[arg-type]
