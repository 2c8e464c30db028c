"""The fixture by which the tests run `hra beats`."""

from matplotlib.figure import Figure

import hra
from hra.lab.waveforms import picture
from hra.lab.waveforms.formats import stem_of


def converter(command, tmp_path, monkeypatch):
    """Convert one file, without its slow picture, and read the result. The patient's name must reach no output."""
    monkeypatch.setattr(picture, "beats_picture", lambda *_: Figure((1, 1)))

    def run(path, *options):
        status, _, said = command("beats", path, "--out", tmp_path / "out", *options)
        assert "Kowalska" not in said
        if status:
            raise hra.HraError(said)
        table = tmp_path / "out" / f"{stem_of(path)}.csv"
        assert "Kowalska" not in table.read_text(encoding="utf-8")
        return hra.read(table)

    return run
