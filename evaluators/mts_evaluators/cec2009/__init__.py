"""The 23 test problems of the CEC 2009 competition on multi-objective optimization.

The definitions are those of Zhang, Zhou, Zhao, Suganthan, Liu and Tiwari, report CES-487.
Every objective is minimised, and a constraint is met at or below zero.
"""

from ._catalogue import NAMES, Benchmark, get

__all__ = ["NAMES", "Benchmark", "get"]
