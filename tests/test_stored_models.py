"""Models that tlnet 1.0.0 pickled. Each file holds a list of (model, f, S), and is never written again."""

import pickle
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

import tlnet as tl

STORED = [
    entry
    for path in sorted(Path(__file__).with_name("released").glob("*.pickle"))
    for entry in pickle.loads(path.read_bytes())
]


def scattering(model, f):
    return model.s(f) if isinstance(model, tl.TwoPort) else model.reflection(f)[..., None, None]


def correction_to(model):
    """How far a later, more accurate model may have moved S."""
    corrections = {
        "Coplanar": 0.006,  # Its εeff was 0.3 % off a field solver's, which 5 cm turn into phase.
        "LMR-400": 1e-4,  # Its DC resistance was too high, which also moved the fit of its loss.
        "RG-213": 0.1,  # Refitted to the published table, which moves the phase of 10 m by 8° at 2 GHz.
    }
    return next((size for name, size in corrections.items() if name in str(model)), 1e-9)


def test_all_are_there():
    assert len(STORED) == 30


@pytest.mark.parametrize(("model", "f", "s"), STORED, ids=[str(entry[0])[:30] for entry in STORED])
def test_a_stored_model_prints_compares_and_gives_its_s_parameters(model, f, s):
    assert_allclose(scattering(model, f), s, atol=correction_to(model))
    again = pickle.loads(pickle.dumps(model))
    assert (again, hash(again), str(again)) == (model, hash(model), str(model))
    if "<" not in repr(model):  # Sampled data is not printed in full.
        assert model == eval(repr(model), {"array": np.array} | {x: getattr(tl, x) for x in tl.__all__})
