"""The local searches that fit no Gaussian process, one generator to a file.

Each takes a `Context`. To add one, write its file here and name it in `portfolio.SEARCHES`.
"""
