"""Choosing an engine."""

import pytest

import tlnet as tl
from helpers import run_python

LINE = tl.Lossless().line(1)


def test_a_broken_numba_falls_back_with_a_warning(tmp_path):
    (tmp_path / "numba.py").write_text("raise SystemError('built for another NumPy')")
    done = run_python(
        "import tlnet as tl; print(tl.Attenuator(20).s(1)[1, 0].real.round(9), tl.engine())",
        PYTHONPATH=str(tmp_path),
    )
    assert done.stdout.split() == ["0.1", "numpy"]
    assert "another NumPy" in done.stderr


def test_an_unknown_engine_is_refused(monkeypatch):
    monkeypatch.setenv("TLNET_ENGINE", "gpu")
    with pytest.raises(tl.TlnetError, match="numba, numpy"):
        LINE.s(1)
