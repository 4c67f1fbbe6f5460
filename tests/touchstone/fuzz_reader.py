"""Fuzz the reader with atheris, outside the test run: only tlnet's own errors and warnings may come out.

pip install atheris
python tests/touchstone/fuzz_reader.py -max_total_time=600 -max_len=1500 "$(mktemp -d)" tests/forms
"""

import io
import sys
import warnings

import numpy as np

NAMES = ("x.s2p", "x.s1p", "x.ts", "x.s4p")
STATED = ({}, {"unit": "MHz", "format": "RI"}, {"ports": 2}, {"reference": 75, "two_port_order": "12_21"})


def read_one(data):
    import tlnet as tl

    file = io.BytesIO(data)
    file.name = NAMES[len(data) % 4]
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        warnings.simplefilter("ignore", tl.TlnetWarning)
        try:
            network = tl.read_touchstone(file, **STATED[len(data) // 4 % 4])
        except tl.TlnetError:
            return
    assert np.isfinite(network.s).all() and np.isfinite(network.z0).all() and (np.diff(network.f) > 0).all()


if __name__ == "__main__":
    import atheris

    with atheris.instrument_imports(include=["tlnet"]):
        import tlnet._touchstone.reader  # noqa: F401
    atheris.Setup(sys.argv, read_one)
    atheris.Fuzz()
