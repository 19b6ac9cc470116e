import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from timereach.readers.bytes.census import census, printed_length


@given(st.binary(max_size=6), st.integers(0, 700), st.integers(0, 700), st.sampled_from([b"\n", b"7"]))
def test_a_mark_is_found_at_any_place(middle, before, after, filler):
    data = filler * before + middle + filler * after
    lines, marks = census(data)
    assert lines == data.count(b"\n")
    assert set(marks) == {min(byte, 128) for byte in data} & set(b'\0\r\t "#%\x80')


def test_every_byte_alone():
    for byte in range(256):
        assert census(b"x" * 100 + bytes([byte]))[1] == bytes({min(byte, 128)} & set(b'\0\r\t "#%\x80'))


def test_printed_lengths_round_every_power():
    powers = [10**exponent for exponent in range(19)] + [2**exponent for exponent in range(64)]
    for value in {sign * (power + step) for power in powers for step in (-1, 0, 1) for sign in (1, -1)}:
        if -(2**63) <= value < 2**63:
            assert printed_length(np.array([value, 0, value])[::2]) == 2 * len(str(value))
