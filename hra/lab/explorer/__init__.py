"""Seeing and correcting beats in JupyterLab."""

from hra.lab.explorer.controls import Explorer
from hra.lab.explorer.view import View

__all__ = ["Explorer", "View"]
