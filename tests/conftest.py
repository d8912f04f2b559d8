"""A report survives an error in the program with a warning. In the tests, that warning is an error again."""

import os

FAULTS = "error:a fault in symbolic-epi"


def pytest_configure(config):
    config.addinivalue_line("filterwarnings", FAULTS)
    os.environ["PYTHONWARNINGS"] = FAULTS  # for the processes that tests start
