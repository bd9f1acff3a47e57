"""Sets of ranges, against Python's own sets."""

from itertools import product

from fzn_symm._flatzinc.intset import ALL_INTEGERS, EMPTY, IntSet


def test_every_pair_of_small_sets():
    subsets = [{value for value in range(6) if bits >> value & 1} for bits in range(64)]
    for a, b in product(subsets, repeat=2):
        left, right = IntSet.of(a), IntSet.of(b)
        assert left & right == IntSet.of(a & b)
        assert left - right == IntSet.of(a - b)
        assert ~(~left & ~right) == IntSet.of(a | b)
        assert left.size == len(a)
    assert (~EMPTY, ~ALL_INTEGERS) == (ALL_INTEGERS, EMPTY)
