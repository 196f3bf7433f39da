"""The frame of a picture, and the few shapes that it is made of."""

import colorsys
from html import escape

from aoisched.model.wording import printable

WIDTH = 1100
MARGIN = 20
ROW = 20
LETTER = 7  # pixels for one column of the 11 px fixed-width font
_STYLE = (
    "text{font:11px ui-monospace,Menlo,Consolas,'DejaVu Sans Mono',monospace;fill:#1a1a1a}"
    ".answer{font:600 20px system-ui,sans-serif}.heading{font:600 14px system-ui,sans-serif}"
    ".note{font:13px system-ui,sans-serif;fill:#444}.axis{fill:#555}"
    ".mid{text-anchor:middle}.end{text-anchor:end}"
)


class Page:
    """Elements from the top down; `y` is how far they have got."""

    def __init__(self) -> None:
        self._parts: list[str] = []
        self.y = MARGIN

    def line(self, text: str, style: str, height: int) -> None:
        self.y += height
        self.text(MARGIN, self.y - ROW, text, style)

    def text(self, x: float, top: int, text: str, style: str = "") -> None:
        styled = f' class="{style}"' if style else ""
        self._parts.append(f'<text x="{x:.0f}" y="{top + 13}"{styled}>{escape(text)}</text>')

    def box(self, x: float, top: float, wide: float, high: float, fill: str, tip: str = "") -> None:
        title = f"<title>{escape(printable(tip))}</title>" if tip else ""
        place = f'x="{x:.5g}" y="{top:.8g}" width="{wide:.5g}" height="{high:.3g}"'
        self._parts.append(f'<rect {place} rx="{2 * (wide > 6)}" fill="{fill}">{title}</rect>')

    def file(self, title: str) -> bytes:
        height = self.y + MARGIN
        opening = (
            f'<svg xmlns="http://www.w3.org/2000/svg" width="{WIDTH}" height="{height}" '
            f'viewBox="0 0 {WIDTH} {height}" role="img"><title>{escape(title)}</title>'
            f'<style>{_STYLE}</style><rect width="100%" height="100%" fill="#fff"/>'
        )
        return "\n".join([opening, *self._parts, "</svg>\n"]).encode()


def colour(index: int, lightness: float = 0.83) -> str:
    """The golden angle keeps neighbours apart. Colour only helps: every bar names its source."""
    parts = colorsys.hls_to_rgb((0.58 + index * 0.381966) % 1, lightness, 0.6)
    return "#" + bytes(round(255 * part) for part in parts).hex()
