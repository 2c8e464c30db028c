"""From a raw ECG and pressure to beats. SciPy, the detector and the formats' libraries load only when they are used."""

from hra.lab.waveforms.detection import detect_beats

__all__ = ["detect_beats"]
