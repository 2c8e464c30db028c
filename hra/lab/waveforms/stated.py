"""What a table of samples says about itself outside its columns: in its first lines, or in a JSON file beside it."""

import json
import re
from dataclasses import dataclass, field
from pathlib import Path

from hra.errors import HraError
from hra.lab.waveforms.channels import reading

_RATE = re.compile(r"(?i)\bsampl\w*[ _]?(?:rate|freq\w*)\W*(?:hz\W*)?(\d+(?:\.\d+)?)\s*(khz)?")
_LABELS = re.compile(r"#\s*Labels:=(.*)")


@dataclass
class Stated:
    """The rate, the columns' names and units, and the time of the first sample, as far as they are stated."""

    hz: float | None = None
    names: list[str] = field(default_factory=list)
    units: list[str] = field(default_factory=list)
    start_s: float = 0


def in_head(head: list[str]) -> Stated:
    """What the lines above the samples state, as BioSPPy, OpenSignals and many others write them."""
    if head[1:] and head[0].startswith("# OpenSignals"):
        with reading("the second line of this OpenSignals file is damaged. Export it again."):
            devices = list(json.loads(head[1].lstrip("# ")).values())
            names = []
            for device in devices:  # a column is called after its socket, and the sensor in that socket says more
                sensors = dict(zip(device["label"], device["sensor"], strict=False))
                names += [
                    str(name if sensors.get(name, "RAW") == "RAW" else sensors[name]) for name in device["column"]
                ]
            return Stated(float(devices[0]["sampling rate"]), names)
    stated = Stated()
    for line in head[:100]:
        if rate := _RATE.search(line):
            stated.hz = stated.hz or float(rate[1]) * (1000 if rate[2] else 1)
        if labels := _LABELS.match(line):
            stated.names = labels[1].strip().split("\t")
    return stated


def in_sidecar(path: Path) -> Stated | None:
    """What the JSON file of a BIDS recording states; None if the file is no such recording."""
    stem = re.sub(r"(?i)\.tsv(\.gz)?$", "", path.name)
    sidecar = path.with_name(f"{stem}.json")
    if stem != path.name and stem.endswith("_physio") and not sidecar.is_file():
        raise HraError(f"a BIDS recording needs {sidecar.name} beside it, for its rate and its columns.")
    if not path.name.lower().endswith(".tsv.gz") and not stem.endswith("_physio") or not sidecar.is_file():
        return None
    with reading(f"{sidecar.name} must be JSON that gives SamplingFrequency and Columns, as BIDS requires."):
        facts = json.loads(sidecar.read_bytes())
        names = [str(name) for name in facts["Columns"]]
        units = [str(facts.get(name, {}).get("Units", "")) for name in names]
        return Stated(float(facts["SamplingFrequency"]), names, units, float(facts.get("StartTime", 0)))
