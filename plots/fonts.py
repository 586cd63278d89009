"""Finding installed fonts for the characters that matplotlib's own font lacks."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from typing import Any

from matplotlib import font_manager
from matplotlib.ft2font import FT2Font
from matplotlib.text import Text

from ..common.errors import notify


@contextmanager
def with_fonts(figure: Any) -> Iterator[None]:
    """Give the figure's texts the fonts that they need. What no font has gets one note."""
    texts = [text for text in figure.findobj(Text) if not text.get_text().isascii()]
    wanted = {ord(char) for text in texts for char in text.get_text() if char.isprintable()}
    own = _characters(str(font_manager.findfont(font_manager.FontProperties())))
    families, missing = _families(frozenset(wanted - own))
    for text in texts:
        text.set_fontfamily(list(dict.fromkeys([*text.get_fontfamily(), *families])))
    if missing:
        examples = " ".join(map(chr, sorted(missing)[:5]))
        notify(f"no installed font has {examples}; an .svg file leaves those to its viewer")
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        yield


@cache
def _families(wanted: frozenset[int]) -> tuple[list[str], frozenset[int]]:
    """Matplotlib's own list of fonts may be older than the last one that was installed."""
    paths, families = sorted(font_manager.findSystemFonts()) if wanted else [], []
    while wanted and paths:
        best = max(paths, key=lambda path: len(wanted & _characters(path)))
        if not wanted & _characters(best):
            break
        paths.remove(best)
        with suppress(Exception):  # some fonts, such as those of coloured bitmaps, are not usable
            font_manager.fontManager.addfont(best)
            families.append(FT2Font(best).family_name)
            wanted -= _characters(best)
    return families, wanted


@cache
def _characters(path: str) -> frozenset[int]:
    try:
        return frozenset(FT2Font(path).get_charmap())
    except (OSError, RuntimeError):
        return frozenset()
