"""A user's picture of the floor, to draw the map over."""

import warnings
from io import BytesIO
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from relaysim.errors import InputError
from relaysim.files.packed import read_bytes

MAX_BYTES, MAX_PIXELS = 50_000_000, 50_000_000
_KEPT_SIZE = (2000, 2000)  # enough for a printed page

Picture = NDArray[np.uint8]  # grey levels, with the top row first


def read_floor_plan(path: Path) -> Picture:
    """The picture upright and in grey, since the map's colours carry the margin. What is clear is white."""
    from PIL import Image, ImageOps

    data = read_bytes(path, MAX_BYTES)
    too_large = InputError(f"{path}: the floor plan has over {MAX_PIXELS:,} pixels; save it smaller")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # of a large size, which is refused here, and of damaged metadata
            opened = Image.open(BytesIO(data), formats=("PNG", "JPEG"))
            if opened.width * opened.height > MAX_PIXELS:
                raise Image.DecompressionBombError
            image = ImageOps.exif_transpose(opened)
    except Image.DecompressionBombError:
        raise too_large from None
    except Image.UnidentifiedImageError:
        raise InputError(f"{path}: the floor plan must be a PNG or JPEG picture") from None
    except Exception:  # Pillow's decoders raise many kinds
        raise InputError(f"{path}: the floor plan is damaged or cut short; save it again") from None
    if image.mode.startswith("I"):  # 16 bits, which a conversion would clip
        image = Image.fromarray((np.asarray(image) >> 8).astype(np.uint8))
    image = image.convert("RGBA")
    image.thumbnail(_KEPT_SIZE)
    return np.asarray(Image.alpha_composite(Image.new("RGBA", image.size, "white"), image).convert("L"))
