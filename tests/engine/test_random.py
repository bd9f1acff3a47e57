"""The random generator: its published sequence, and fair choices."""

from collections import Counter
from itertools import permutations

import pytest

from fzn_symm._engine.random import Random


def test_the_sequence_is_splitmix64():
    random = Random(1234567)
    assert [random.below(2**64 - 1) for _ in range(3)] == [
        6457827717110365317,
        3203168211198807973,
        9817491932198370423,
    ]


def test_any_integer_is_a_seed():
    assert Random(-1).below(10**18) == Random(2**65 - 1).below(10**18) != Random(1).below(10**18)


def test_choices_are_fair():
    random = Random(0)
    orders = Counter(tuple(random.shuffled("abc")) for _ in range(6000))
    assert orders == pytest.approx(dict.fromkeys(permutations("abc"), 1000), rel=0.1)
    assert Counter(random.choice("ab") for _ in range(2000)) == pytest.approx({"a": 1000, "b": 1000}, rel=0.1)
    assert sum(random.chance(0.25) for _ in range(4000)) == pytest.approx(1000, rel=0.1)


def test_a_choice_from_nothing_is_an_error():
    with pytest.raises(ValueError, match="nothing"):
        Random(0).choice([])
