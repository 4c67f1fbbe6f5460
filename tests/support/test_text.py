"""Numbers in messages."""

import pytest

from tlnet._support.text import engineering


@pytest.mark.parametrize(("value", "text"), [(563e3, "560 kHz"), (56.3e3, "56 kHz"), (999, "1 kHz")])
def test_two_digits_need_no_exponent(value, text):
    assert engineering(value, "Hz", 2) == text
