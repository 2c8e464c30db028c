"""Seeing and correcting beats in JupyterLab."""

from hra.lab.explorer.controls import Explorer
from hra.lab.explorer.opening import EXAMPLE_ECG
from hra.lab.explorer.view import View

__all__ = ["EXAMPLE_ECG", "Explorer", "View"]
