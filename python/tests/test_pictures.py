"""Every picture, as SVG and in matplotlib, and the intervals as arrays."""

import pickle

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

import lasdp
from lasdp import LASDP

pytestmark = pytest.mark.filterwarnings("ignore")


@pytest.fixture(scope="module")
def frame():
    numbers, truth = lasdp.draw("common", random_state=1, n=300, p=2, k=2, separation=6)
    size = pd.Categorical(np.array(["small", "$large$"])[truth], ["small", "$large$"])
    return pd.DataFrame({"length": numbers[:, 0], "size": size})


def test_every_picture_is_drawn_both_ways_and_survives_a_pickle(frame):
    settings = {"structure": ["full", "tied"], "categorical": ["size"], "intervals": True}
    model = pickle.loads(pickle.dumps(LASDP([1, 2, 3], method="em", **settings).fit(frame)))
    pictures = {"plot": "Density", "plot_scores": "tied", "plot_profile": "95% interval"}
    for name, words in {**pictures, "plot_categories": "size = small"}.items():
        assert words in getattr(model, name)().svg
        figure = Figure()
        ax = getattr(model, name)(ax=figure.subplots())
        figure.canvas.draw()
        assert ax.get_legend() is not None
    assert list(model.categories_["size"]) == ["small", "$large$"]
    np.testing.assert_array_equal(model.intervals_.means.estimate, model.means_)
    assert model.intervals_.categories["size"].lower.shape == (2, 2)


def test_the_histogram_and_the_fitted_density_both_have_an_area_of_one(frame):
    model = LASDP(2, method="em").fit(frame[["length"]])
    ax = model.plot(frame[["length"]], Figure().subplots())
    for x, y in (ax.patches[0].get_xy().T, ax.lines[0].get_data()):
        assert np.trapezoid(y, x) == pytest.approx(1, abs=0.02)


def test_a_loaded_model_has_a_summary_and_its_categories(frame, tmp_path):
    LASDP(2, categorical=["size"]).fit(frame).save(tmp_path / "model.json")
    loaded = LASDP.load(tmp_path / "model.json")
    assert list(loaded.summary().sections) == ["fit", "clusters", "categories"]
    assert "Probability" in loaded.plot_categories().svg
    with pytest.raises(ValueError, match="training rows"):
        loaded.plot_profile()
