import io

import numpy as np
from PIL import Image

import workbench as wb
from workbench.export.animation import Animation
from workbench.plots.search.search_map import View


def test_the_pale_fills_keep_their_colours_in_the_palette():
    study = wb.optimize(wb.load_problem("two-constraints"), "gradient-projection", 24, 1)
    animation = Animation(study, View(), 1, 4)
    list(animation.draw())
    drawn = np.asarray(animation._frames[0]).astype(int)
    stored = np.asarray(Image.open(io.BytesIO(animation.content())).convert("RGB"))
    # Pillow looks colours up at 6 bits, so a fill may move by up to 4 levels of 255.
    flat = (drawn[:-3, :-3] == drawn[3:, 3:]).all(axis=2) & (drawn[:-3, :-3].min(axis=2) > 200)
    assert (np.abs(stored - drawn)[:-3, :-3][flat].max(axis=1) > 4).mean() < 0.005
