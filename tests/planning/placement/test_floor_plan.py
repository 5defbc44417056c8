"""However a floor plan is saved, its lines come out dark on a white ground."""

from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from relaysim.planning.placement.floor_plan import read_floor_plan

CLEAR, WHITE, BLACK = (0, 0, 0, 0), (255, 255, 255, 255), (0, 0, 0, 255)


def drawing(ground, line, dtype=np.uint8):
    pixels = np.array([[ground] * 20] * 10, dtype)
    pixels[4] = line
    return pixels


def read(pixels, **options):
    Image.fromarray(pixels).save("plan.png", **options)
    return read_floor_plan(Path("plan.png"))


@pytest.mark.parametrize(
    ("pixels", "options"),
    [
        (drawing(0, 0x2000, np.uint16), {"transparency": 0}),
        (drawing(0, 0xFFFF, np.uint16), {"transparency": 0}),
        (drawing(300, 301, np.uint16), {"transparency": 300}),
        (drawing(0xFFFF, 0, np.uint16), {}),
        (drawing(255, 0, np.uint16), {}),
        (drawing(0, 255), {"transparency": 0}),
        (drawing((0, 0), (255, 255)), {}),
        (drawing(CLEAR, WHITE), {}),
        (drawing(CLEAR, (255, 255, 0, 255)), {}),
        (drawing(CLEAR, BLACK), {}),
        (drawing(BLACK, WHITE), {}),
        (drawing(WHITE, BLACK), {}),
    ],
)
def test_lines_are_dark_and_the_ground_is_white(pixels, options):
    picture = read(pixels, **options)
    assert picture[4].max() < 50
    assert np.delete(picture, 4, axis=0).min() == 255


def test_dark_marks_stay_among_white_lines():
    pixels = drawing(CLEAR, WHITE)
    pixels[0, 0] = BLACK
    assert np.array_equal(read(pixels) == 0, pixels[..., 3] > 0)


def test_a_white_floor_with_a_clear_margin_is_no_line():
    pixels = drawing(WHITE, BLACK)
    pixels[:3] = CLEAR
    assert np.flatnonzero(read(pixels).min(axis=1) < 255).tolist() == [4]
