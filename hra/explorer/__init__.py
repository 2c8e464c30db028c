"""Seeing and correcting beats in JupyterLab."""

from hra.explorer.controls import Explorer
from hra.explorer.view import View

__all__ = ["Explorer", "View"]
