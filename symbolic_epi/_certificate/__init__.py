"""Certificates: the kernel's calls written down, and made again. docs/certificates.md gives the format.

`writing` is not trusted. The other modules, with the kernel, are all that `verify` runs.
"""
