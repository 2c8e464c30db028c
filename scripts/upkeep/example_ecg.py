"""Make data/ecg: a made-up ECG with a missed beat and a false one, its true beats, and what `hra beats` finds in it.

Each beat is five bell curves, P to T. One QRS is so small that the detector misses it, and one jerk between two
beats is so like a QRS that the detector takes it for one. The pressure has a pulse for every true beat.
"""

import edfio
import numpy as np

from hra.bundled import DATA
from hra.lab.commands.cli import main

SECONDS, ECG_HZ, PRESSURE_HZ = 130, 250, 100
MISSED, BEFORE_FALSE = 45, 95  # the numbers of those beats
# The time from the R wave in s, the width in s and the height in mV.
P_AND_T = [(-0.16, 0.025, 0.1), (0.25, 0.05, 0.22)]
QRS = [(-0.03, 0.01, -0.12), (0, 0.012, 1), (0.03, 0.01, -0.2)]
JERK = [(0, 0.012, 0.9), (0.035, 0.014, -0.55)]


def bells(time: np.ndarray, centre: float, waves: list) -> np.ndarray:
    return np.sum([height * np.exp(-(((time - centre - at) / width) ** 2) / 2) for at, width, height in waves], axis=0)


def make() -> None:
    rng, folder, number = np.random.default_rng(0), DATA / "ecg", np.arange(200)
    breath, slow = np.sin(1.3 * number), np.sin(0.5 * number)
    beats = 0.2 + np.cumsum(0.88 + 0.03 * breath + 0.02 * slow + rng.normal(0, 0.01, number.size))
    beats = beats[beats < SECONDS - 0.5].round(4)

    time = np.arange(SECONDS * ECG_HZ) / ECG_HZ
    ecg = 0.04 * np.sin(1.5 * time) + rng.normal(0, 0.004, time.size) + bells(time, beats[BEFORE_FALSE] + 0.5, JERK)
    for at, beat in enumerate(beats):
        ecg += bells(time, beat, P_AND_T) + (0.2 if at == MISSED else 1) * bells(time, beat, QRS)

    time = np.arange(SECONDS * PRESSURE_HZ) / PRESSURE_HZ
    pressure = np.full(time.size, 62.0)
    for beat, height in zip([-0.7, 0.2, *beats], 62 + 2 * breath + 2 * slow, strict=False):
        since = np.maximum(time - beat - 0.12, 0)
        pressure += height * (1 - np.exp(-((since / 0.07) ** 2))) * np.exp(-since / 0.45)

    signals = [
        edfio.EdfSignal(ecg, ECG_HZ, label="ECG", physical_dimension="mV"),
        edfio.EdfSignal(pressure, PRESSURE_HZ, label="BP", physical_dimension="mmHg"),
    ]
    edfio.Edf(signals).write(folder / "made_up.edf")
    np.savetxt(folder / "true_r_waves_s.txt", beats, "%.4f")
    (folder / "made_up.csv").unlink(missing_ok=True)
    main(["beats", str(folder / "made_up.edf"), "--out", str(folder)])
    (folder / "made_up.png").unlink()


if __name__ == "__main__":
    make()
