"""An address as a QR code."""

from functools import lru_cache

from markupsafe import Markup


@lru_cache(maxsize=2_000)
def qr_code(address: str) -> Markup:
    """As SVG. Any mask can be read, and choosing the best would take most of the time."""
    import segno

    return Markup(segno.make_qr(address, error="M", mask=2).svg_inline(omitsize=True))
