"""Speed against peers, measured in one run. From the root of the checkout: `python -m benchmarks --help`."""
