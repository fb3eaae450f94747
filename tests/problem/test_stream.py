import hashlib

import numpy as np
import pytest

from hpc_irpb.problem.stream import Stream, derive_seed

# What the reference splitmix64.c gives for the seed 1234567.
PUBLISHED = [6457827717110365317, 3203168211198807973, 9817491932198370423, 4593380528125082431, 16408922859458223821]


def test_the_words_are_those_of_splitmix64():
    assert Stream(1234567).bits(5).tolist() == PUBLISHED
    assert Stream(0).bits(1).tolist() == [0xE220A8397B1DCDAF]


def test_draws_do_not_depend_on_how_they_are_batched():
    stream = Stream(1234567)
    assert [word for count in (2, 0, 3) for word in stream.bits(count).tolist()] == PUBLISHED


def test_numbers_come_from_the_high_bits():
    assert Stream(1234567).random(5).tolist() == [(word >> 11) / 2**53 for word in PUBLISHED]
    assert Stream(1234567).integers(1000, 5).tolist() == [350, 173, 532, 249, 889]


def test_a_copied_state_goes_on_alike():
    stream, copy = Stream(2**64 - 1), Stream(0)
    stream.random(3, 2)
    copy.state[:] = stream.state
    assert np.array_equal(stream.bits(4), copy.bits(4))


@pytest.mark.parametrize("stop", [0, -1, 2**31])
def test_integers_refuses_a_range_that_it_cannot_draw(stop):
    with pytest.raises(ValueError, match=f"stop is {stop}, expected a whole number from 1 to"):
        Stream(1).integers(stop, 1)


def test_a_derived_seed_is_the_start_of_a_hash_of_its_parts():
    hashed = hashlib.sha256(b'[1, "nsga2", 0.5]').digest()
    assert derive_seed(1, "nsga2", 0.5) == int.from_bytes(hashed[:8], "little") >> 1 == 1501276886169170878


def test_different_parts_give_different_seeds():
    parts = [(1, 2), (2, 1), (12,), ("1", 2), ("a", "b"), ("ab",), ("a, b",)]
    assert len({derive_seed(*each) for each in parts}) == len(parts)
