"""The article's figures as pictures that its page carries."""

import base64
import io
from collections.abc import Sequence
from typing import Any

from PIL import Image

from stca_lwr.paper.figures.sheet import Box

DPI = 200  # of the pictures in a page: about twice what a screen shows


def embedded(image: Image.Image, lossless: bool = False) -> dict[str, Any]:
    """Return the attributes of an <img> that carries the picture itself."""
    buffer = io.BytesIO()
    image.convert("RGB").save(buffer, "webp", lossless=lossless, quality=10 if lossless else 90, method=0)
    source = f"data:image/webp;base64,{base64.b64encode(buffer.getvalue()).decode()}"
    return {"src": source, "width": image.width, "height": image.height}


def tiled(picture: Image.Image, key: Box | None, tiles: Sequence[Box], shrink: float = 1.0) -> dict[str, Any]:
    """Cut a sheet's picture into its legend and its panels, for a page to lay out."""

    def cut(box: Box) -> dict[str, Any]:
        size = round((box[2] - box[0]) * shrink), round((box[3] - box[1]) * shrink)
        return embedded(picture.crop(box).resize(size, Image.Resampling.BICUBIC))

    return {"key": key and cut(key), "panels": list(map(cut, tiles))}
