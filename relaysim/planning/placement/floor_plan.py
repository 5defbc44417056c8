"""Reading a user's picture of the factory floor, which is drawn on the map of link margins."""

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
    """Read a PNG or JPEG floor plan, and return it upright, in grey, as dark lines on white."""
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
        image = Image.fromarray(_eight_bits(np.asarray(image), image.info.get("transparency")))
    image = image.convert("RGBA")
    image.thumbnail(_KEPT_SIZE)
    return _dark_on_white(np.asarray(image.convert("L")), np.asarray(image.getchannel("A")) / 255)


def _eight_bits(levels: NDArray[np.integer], clear_level: int | None) -> NDArray[np.uint8]:
    """Convert 16-bit grey levels to 8-bit grey and opacity, [row, column, 2].

    Many files use only the low bits, so the highest level in the picture becomes white.
    """
    top = int(levels.max()) if np.ptp(levels) else 0xFFFF
    grey = (levels.astype(np.uint32) * 255 + top // 2) // top
    return np.stack([grey.astype(np.uint8), np.uint8(255) * (levels != clear_level)], axis=-1)


def _dark_on_white(grey: Picture, opacity: NDArray[np.floating]) -> Picture:
    """Return the picture as dark lines on white, whether its background is transparent, dark or light."""
    ink = 255 - grey
    if opacity.mean() < 0.5:
        if (opacity * grey).sum() > (opacity * ink).sum():  # light lines; any dark ones stay too
            ink = np.maximum(ink, grey)
    elif np.median(grey[opacity > 0]) < 64 and grey.max() > 128:
        ink = grey
    return np.round(255 - opacity * ink).astype(np.uint8)
