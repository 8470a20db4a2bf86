import subprocess
import sys

import numpy as np
import pytest
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer
from sklearn.utils.estimator_checks import check_estimator

import rmd
from experiments.scoring.scores import sdr


def signals(count, seed):
    """Three simulated tones of varying rate, of which every other signal lacks the second."""
    rng = np.random.default_rng(seed)
    rates = np.array([4, 13, 31]) * rng.uniform(0.95, 1.05, (count, 3))
    waves = np.sin(
        2 * np.pi * (rates[..., None] * np.arange(500) / 100 + rng.uniform(size=(count, 3, 1)))
    )
    waves[::2, 1] = 0
    return waves, waves.sum(axis=1) + 0.5 * rng.standard_normal((count, 500))


def test_a_row_means_the_same_in_every_signal():
    transformer = rmd.Transformer(3, fs=100).fit(signals(40, 0)[1])
    waves, x = signals(10, 1)
    modes = transformer.transform(x)
    assert transformer.frequencies_ == pytest.approx([4, 13, 31], rel=0.05)
    assert sdr(waves, modes) > 10
    assert modes[::2, 1].var() < 0.02
    assert np.array_equal(transformer.transform(x[3:4])[0], modes[3])


@pytest.mark.parametrize("count", [1, 7])
def test_it_gives_as_many_modes_as_were_asked_for(count):
    assert rmd.Transformer(count).fit_transform(signals(4, 0)[1]).shape == (4, count, 500)


def test_it_works_in_a_pipeline():
    sizes = FunctionTransformer(lambda modes: modes.std(axis=2))
    pipeline = make_pipeline(rmd.Transformer(3), sizes, LogisticRegression())
    assert cross_val_score(pipeline, signals(40, 0)[1], np.arange(40) % 2).mean() == 1


def test_scikit_learns_own_checks():
    check_estimator(rmd.Transformer(2))


def test_importing_rmd_loads_nothing_heavy():
    heavy = {"sklearn", "pandas", "matplotlib", "scipy.optimize", "scipy.signal", "scipy.sparse"}
    code = (  # an older scipy.linalg loads scipy.sparse by itself
        "import sys, scipy.linalg; before = set(sys.modules); from rmd import decompose, Stream;"
        f"assert not {heavy} & set(sys.modules) - before"
    )
    subprocess.run([sys.executable, "-c", code], check=True)


def test_a_pipeline_may_ask_for_data_frames():
    from sklearn.pipeline import make_pipeline
    from sklearn.preprocessing import StandardScaler

    pipeline = make_pipeline(StandardScaler(), rmd.Transformer(2)).set_output(transform="pandas")
    assert pipeline.fit_transform(np.random.default_rng(0).normal(size=(5, 64))).shape == (5, 2, 64)
