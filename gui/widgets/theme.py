"""Light and dark colours, and icons that follow them."""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import asdict, dataclass
from string import Template

import qtawesome
from PySide6.QtGui import QColor, QIcon, QPalette
from PySide6.QtWidgets import QApplication

import assets


@dataclass(frozen=True, kw_only=True)
class Theme:
    """The colours of the window and the map. The defaults are those of the light theme."""

    dark: bool = False
    panel: str = "#FFFFFF"
    window: str = "#F6F7F9"
    hover: str = "#ECEFF3"
    border: str = "#D9DEE5"
    text: str = "#1C2430"
    muted: str = "#5B6777"
    faint: str = "#9AA4B1"
    accent: str = "#1B66C9"
    accent_hover: str = "#1557AE"
    tint: str = "#E1ECFB"
    good: str = "#17784A"
    warning: str = "#9A5B00"
    danger: str = "#C2302B"
    land: str = "#F5F4F0"
    water: str = "#CBE1F2"
    earth: str = "#94836A"
    road: str = "#C4C8CE"
    main_road: str = "#969DA8"
    patrol: str = "#7F6BD0"
    unpatrolled: str = "#A69DC6"
    selection: str = "#FFF176"


LIGHT = Theme()
DARK = Theme(
    dark=True,
    panel="#1E232B",
    window="#262C36",
    hover="#303845",
    border="#38414F",
    text="#E7EBF0",
    muted="#A0ABBA",
    faint="#6B7686",
    accent="#2F76DB",
    accent_hover="#4287E8",
    tint="#263C5C",
    good="#5BCB94",
    warning="#F0B350",
    danger="#FF8078",
    land="#14181E",
    water="#182E44",
    earth="#A3937A",
    road="#414A57",
    main_road="#717C8C",
    patrol="#9D8DEB",
    unpatrolled="#5F588E",
    selection="#FFF59D",
)

# Icons hold these very objects and read them as they paint, so a new theme recolours every icon in place.
_INKS: dict[str, QColor] = defaultdict(QColor)
_OVERRIDE: ContextVar[Theme | None] = ContextVar("theme", default=None)


@contextmanager
def drawing_in(theme: Theme) -> Iterator[None]:
    """Paint in a theme other than the window's, on this thread only. Printed pages are always light."""
    token = _OVERRIDE.set(theme)
    try:
        yield
    finally:
        _OVERRIDE.reset(token)


def current_theme() -> Theme:
    if theme := _OVERRIDE.get():
        return theme
    return DARK if QApplication.palette().window().color() == QColor(DARK.panel) else LIGHT


def icon(name: str, colour: str = "text") -> QIcon:
    """Return a Material Design icon, such as "play". `colour` names a field of Theme, or is like "#FFFFFF"."""
    ink = QColor(colour) if colour.startswith("#") else _INKS[colour]
    return qtawesome.icon(f"mdi6.{name}", color=ink, color_disabled=_INKS["faint"])


def apply_theme(theme: Theme) -> None:
    application = QApplication.instance()
    assert isinstance(application, QApplication)
    colours = {name: value for name, value in asdict(theme).items() if isinstance(value, str)}
    template = Template((assets.FOLDER / "style.qss").read_text(encoding="utf-8"))
    sheet = template.substitute(colours, icons=(assets.FOLDER / "icons").as_posix())
    if sheet == application.styleSheet():
        return
    if not application.styleSheet():
        application.setStyle("Fusion")
        font = application.font()
        font.setPixelSize(12)
        application.setFont(font)
    for name, colour in colours.items():
        _INKS[name].setRgba(QColor(colour).rgba())
    application.setPalette(_palette(theme))
    application.setStyleSheet(sheet)


def _palette(theme: Theme) -> QPalette:
    palette = QPalette(QColor(theme.window), QColor(theme.panel))
    role = QPalette.ColorRole
    inks = role.WindowText, role.Text, role.ButtonText, role.ToolTipText, role.HighlightedText
    for colour, roles in (
        (theme.panel, (role.Window, role.Base, role.ToolTipBase)),
        (theme.window, (role.AlternateBase, role.Button)),
        (theme.text, inks),
        (theme.faint, (role.PlaceholderText,)),
        (theme.border, (role.Mid,)),
        (theme.tint, (role.Highlight,)),
        (theme.accent, (role.Link, role.Accent)),
    ):
        for each in roles:
            palette.setColor(each, QColor(colour))
    for each in inks:
        palette.setColor(QPalette.ColorGroup.Disabled, each, QColor(theme.faint))
    return palette
