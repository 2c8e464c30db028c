"""`hra beats`: from waveform files to tables of beats, each with a picture to check it by."""

import io
import os
import sys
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
from hra.lab.waveforms.detection import check_pressure_options, find_peaks, to_recording
from hra.lab.waveforms.formats import open_waveforms, recordings_in, stem_of
from hra.text import counted, for_excel, listed, printable


def _detect(path: Path, choices: Namespace) -> tuple[bytes, bytes, str]:
    """One file's picture and table, and what to tell the user."""
    file = open_waveforms(path, choices.sampling_hz)
    lead = ecg_of(file.channels, choices.ecg)
    cuff = pressure_of(file.channels, choices.pressure, lead, any_unit=choices.pressure_scale is not None)
    if choices.sampling_hz and abs(lead.hz / choices.sampling_hz - 1) > 0.001:
        raise HraError(f"the file says {lead.hz:.6g} Hz, not {choices.sampling_hz:g}. Leave out --sampling-hz.")
    if not cuff and (choices.pressure_scale or choices.pressure_delay_s) and not choices.pressure:
        raise HraError(
            "no channel is named like a pressure, so none can be scaled or shifted. Name it with --pressure."
        )
    ecg = file.signal(lead)
    with within(f"in the channel {lead.name!r}" + (" (--ecg chooses another)" if file.channels[1:] else "")):
        peaks = find_peaks(ecg)
    pressure = file.pressure(cuff, choices.pressure_scale, choices.pressure_delay_s) if cuff else None
    recording = to_recording(peaks, ecg, pressure, file.events)
    del pressure  # the picture needs the memory
    recording.name = stem_of(path)
    recording.notes += file.doubts + file.stray_markers(ecg)
    taken = {"ecg": lead.name} | ({"pressure": cuff.name} if cuff else {})
    facts = {"source": path.name, "format": file.format, **taken, **recording.origins[0], "hra": __version__}
    facts |= {fact: repr(vars(choices)[option]) for option, fact in origin.GIVEN.items() if vars(choices)[option]}
    facts |= origin.way_back(path, choices.out, file, lead, cuff) | {"fingerprint": origin.fingerprint(ecg)}
    recording.origins = [facts]
    from hra.lab.waveforms.picture import beats_picture  # slow to load, so a refusal need not wait for it

    picture = io.BytesIO()
    beats_picture(recording, ecg, peaks).savefig(picture, format="png", dpi=110)
    said = f"{peaks.time_s.size} beats in {lead.name!r} at {ecg.hz:.6g} Hz; "
    said += f"pressure from {cuff.name!r}" if cuff else "no pressure"
    if others := [channel.name for channel in file.channels if channel not in (lead, cuff)]:
        said += f"; not used: {listed(others)} (--ecg and --pressure choose)"
    remarks = recording.doubts()
    if "folder" not in facts:
        remarks.append("the table leaves out the waveform's folder, which could name you; the explorer will ask for it")
    return picture.getvalue(), for_excel(beat_table.write(recording)), "\n  ".join([said, *remarks])


def _convert(path: Path, choices: Namespace) -> tuple[bool, str]:
    """Write both of a file's results or neither, and say how it went."""
    targets = [choices.out / f"{stem_of(path)}.{ending}" for ending in ("png", "csv")]
    written = []
    try:
        for target in filter(os.path.lexists, targets):
            raise HraError(f"{target} exists, and is not overwritten. Remove it, or choose another --out.")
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
    except MemoryError:
        return False, f"hra: {path}: there is not enough memory for it. Try --jobs 1, or export it in parts."
    finally:
        for target in written:
            target.unlink()


def beats(names: list[str], choices: Namespace) -> int:
    """Convert each file, several at a time. `choices` are the command's options. The status is 1 if any failed."""
    at_a_time = workers(choices.jobs)
    check_number("--sampling-hz", 100 if choices.sampling_hz is None else choices.sampling_hz, 100, 50_000)
    check_pressure_options(choices.pressure_scale, choices.pressure_delay_s, ("--pressure-scale", "--pressure-delay-s"))
    paths = list({path.resolve(): path for name in names for path in recordings_in(Path(name))}.values())
    stems = [stem_of(path).casefold() for path in paths]
    clashes = [path for path in paths if stems.count(stem_of(path).casefold()) > 1]
    for path in clashes:
        print(
            printable(f"hra: {path}: another file would also become {stem_of(path)}.csv. Rename one."), file=sys.stderr
        )
    tasks = [delayed(_convert)(path, choices) for path in paths if path not in clashes]
    results = Parallel(min(at_a_time, len(tasks) or 1), return_as="generator_unordered")(tasks)
    done = 0
    for worked, message in tqdm(results, total=len(tasks), unit="file", disable=None):
        tqdm.write(printable(message), file=sys.stderr)
        done += worked
    advice = f" Look at the pictures, then: hra check {choices.out}" if done else ""
    print(f"Found the beats of {done} of {counted(len(paths), 'file')}.{advice}", file=sys.stderr)
    return 0 if done == len(paths) else 1
