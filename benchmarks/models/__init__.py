"""Scripts that write large models with other tools' own packages, for `make bench-large`.

    cd benchmarks && python -m models.NAME OUT

They import nothing of pld's, since some of the tools need an environment of their own.
"""
