"""A study's plan as data. The papers' protocols and the user's are read by the same code."""

from hra.study.protocol.plan import Comparison, Course, Protocol
from hra.study.protocol.reading import Source, read

__all__ = ["Comparison", "Course", "Protocol", "Source", "read"]
