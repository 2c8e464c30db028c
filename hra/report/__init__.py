"""What a notebook shows its tables, figures and claims through."""

from hra.report.parameters import as_numbers
from hra.report.report import Report

__all__ = ["Report", "as_numbers"]
