"""`hra beats`: from waveform files to tables of beats, each with a picture to check it by."""

import io
import os
import sys
import warnings
from argparse import Namespace
from pathlib import Path

from joblib import Parallel, delayed
from tqdm import tqdm

from hra import __version__
from hra.errors import HraError, check_number, within
from hra.lab.commands.kernels import workers
from hra.lab.readers import beat_table
from hra.lab.waveforms import origin
from hra.lab.waveforms.channels import ecg_of, pressure_of
from hra.lab.waveforms.detection import find_peaks, to_recording
from hra.lab.waveforms.formats import main_file, open_waveforms
from hra.text import counted, for_excel, listed, printable


def _detect(path: Path, choices: Namespace) -> tuple[bytes, bytes, str]:
    """One file's picture and table, and what to tell the user."""
    file = open_waveforms(path, choices.sampling_hz)
    lead = ecg_of(file.channels, choices.ecg)
    cuff = pressure_of(file.channels, choices.pressure, lead, any_unit=choices.pressure_scale is not None)
    if choices.sampling_hz and abs(lead.hz / choices.sampling_hz - 1) > 0.001:
        raise HraError(f"the file says {lead.hz:.6g} Hz, not {choices.sampling_hz:g}. Leave out --sampling-hz.")
    ecg = file.signal(lead)
    with within(f"in the channel {lead.name!r}" + (" (--ecg chooses another)" if file.channels[1:] else "")):
        peaks = find_peaks(ecg)
    pressure = file.pressure(cuff, choices.pressure_scale, choices.pressure_delay_s) if cuff else None
    recording = to_recording(peaks, ecg, pressure, file.events)
    del pressure  # the picture needs the memory
    recording.name = path.stem
    recording.notes += file.doubts
    taken = {"ecg": lead.name} | ({"pressure": cuff.name} if cuff else {})
    given = {name: repr(getattr(choices, name)) for name in origin.GIVEN if getattr(choices, name) is not None}
    facts = {"source": path.name, "format": file.format, **taken, **recording.origins[0], "hra": __version__}
    facts |= {origin.GIVEN[name]: value for name, value in given.items()}
    facts |= origin.way_back(path, choices.out, file, lead, cuff) | {"fingerprint": origin.fingerprint(ecg)}
    recording.origins = [facts]
    from hra.lab.waveforms.picture import beats_picture  # slow to load, so a refusal need not wait for it

    picture = io.BytesIO()
    beats_picture(recording, ecg, peaks).savefig(picture, format="png", dpi=110)
    said = f"{peaks.time_s.size} beats in {lead.name!r} at {ecg.hz:.6g} Hz; "
    said += f"pressure from {cuff.name!r}" if cuff else "no pressure"
    if others := [channel.name for channel in file.channels if channel not in (lead, cuff)]:
        said += f"; not used: {listed(others)} (--ecg and --pressure choose)"
    return picture.getvalue(), for_excel(beat_table.write(recording)), "\n  ".join([said, *recording.doubts()])


def _convert(path: Path, choices: Namespace) -> tuple[bool, str]:
    """Write both of a file's results or neither, and say how it went."""
    targets, written = [choices.out / f"{path.stem}.png", choices.out / f"{path.stem}.csv"], []
    try:
        for target in filter(os.path.lexists, targets):
            raise HraError(f"{target} exists, and is not overwritten. Remove it, or choose another --out.")
        with warnings.catch_warnings(action="ignore"):  # a library's warning may quote a patient field
            *contents, said = _detect(path, choices)
        choices.out.mkdir(parents=True, exist_ok=True)
        for target, content in zip(targets, contents, strict=True):
            with target.open("xb") as file:
                written.append(target)
                file.write(content)
        written.clear()
        return True, f"{path}: {said}"
    except (HraError, OSError) as error:
        return False, f"hra: {path}: {error}"
    except Exception as error:  # libraries fail in many ways on a damaged file, and their words may quote its header
        kinds = "such as MATLAB's v7.3, or WFDB in several segments"
        fault = f"it is damaged, or of a kind that hra cannot read, {kinds} ({type(error).__name__})"
        return False, f"hra: {path}: {fault}. Export it again, as EDF or as text."
    finally:
        for target in written:
            target.unlink()


def beats(names: list[str], choices: Namespace) -> int:
    """Convert each file, several at a time. `choices` are the command's options. The status is 1 if any failed."""
    at_a_time = workers(choices.jobs)
    check_number("--sampling-hz", 100 if choices.sampling_hz is None else choices.sampling_hz, 100, 50_000)
    paths = list({path.resolve(): path for path in map(main_file, map(Path, names))}.values())
    stems = [path.stem.casefold() for path in paths]
    clashes = [path for path in paths if stems.count(path.stem.casefold()) > 1]
    for path in clashes:
        print(printable(f"hra: {path}: another file would also become {path.stem}.csv. Rename one."), file=sys.stderr)
    tasks = [delayed(_convert)(path, choices) for path in paths if path not in clashes]
    results = Parallel(min(at_a_time, len(tasks) or 1), return_as="generator_unordered")(tasks)
    done = 0
    for worked, message in tqdm(results, total=len(tasks), unit="file", disable=None):
        tqdm.write(printable(message), file=sys.stderr)
        done += worked
    advice = f" Look at the pictures, then: hra check {choices.out}" if done else ""
    print(f"Found the beats of {done} of {counted(len(paths), 'file')}.{advice}", file=sys.stderr)
    return 0 if done == len(paths) else 1
