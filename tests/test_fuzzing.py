"""Random input is read or refused, and never ends in a traceback. What is read survives printing."""

import random

import pytest
from fuzzing import KINDS

SEEDS = {"expression": 2000, "claim": 80, "toml": 150, "model": 15, "sbml": 250}


@pytest.mark.parametrize("kind", KINDS)
def test_random_input(kind, tmp_path):
    read = [KINDS[kind](random.Random(seed), tmp_path) for seed in range(SEEDS[kind])]
    assert sum(read) > len(read) / 10
