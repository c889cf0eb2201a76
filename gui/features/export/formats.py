"""Every export format, for the command and the menu alike: those that need no Qt, and the three that are drawn."""

from pkgutil import resolve_name

from sim.export import formats
from sim.export.formats import Format, Writer


def _drawn_by(function: str) -> Writer:
    """Return a writer that imports the named function only when it is called, since that import loads Qt."""
    return lambda context, path, report: resolve_name(function)(context, path, report)


DRAWN_FORMATS = {
    "pdf": Format(
        title="Briefing",
        summary="Map, timeline, the driver's sheet and a card for each sortie",
        write=_drawn_by("gui.printing.briefing:draw"),
        settings=("heights", "ending"),
    ),
    "png": Format(title="Map", summary="A picture of the whole plan", write=_drawn_by("gui.printing.maps:draw_poster")),
    "gif": Format(title="Replay", summary="The replay as an animation", write=_drawn_by("gui.printing.animation:draw")),
}
FORMATS = {"pdf": DRAWN_FORMATS["pdf"]} | formats.FORMATS | DRAWN_FORMATS  # The briefing is listed first.
