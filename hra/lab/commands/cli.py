"""The `hra` command. Each subcommand imports what it needs when it runs, so that `hra indices` starts quickly."""

import argparse
import glob
import io
import os
import re
import sys
from pathlib import Path

import pandas as pd

from hra import Recording, __version__, asymmetry, bundled, read, run_entropy, variability
from hra.cleaning import FILTERS
from hra.errors import HraError
from hra.lab.readers.options import OPTIONS, checked
from hra.study.options import CHECKS, Options
from hra.study.segment import Segment
from hra.text import to_csv


def _texts(args: argparse.Namespace) -> dict[str, str]:
    pairs = [*args.parameter, *([["cohort", args.cohort]] if args.cohort is not None else [])]
    texts = dict(pairs)
    for name, value in pairs:
        if texts[name] != value:
            raise HraError(f"{name} is given twice, as {value!r} and {texts[name]!r}. To try both, use hra sweep.")
    return texts


def _expanded(names: list[str]) -> list[str]:
    """The names with * and ? expanded, which Windows leaves to the program. A name that exists stands for itself."""
    found = []
    for name in names:
        matches = [] if os.path.exists(name) else sorted(glob.glob(name.replace("[", "[[]")))
        found += matches or [name]
    return found


def _print_csv(text: str) -> None:
    """Print in the output's own encoding if that can hold the text, and otherwise as UTF-8 that Excel recognises."""
    try:
        text.encode(sys.stdout.encoding or "utf-8")
    except UnicodeEncodeError:
        if isinstance(sys.stdout, io.TextIOWrapper):
            sys.stdout.reconfigure(encoding="utf-8-sig", errors="backslashreplace")
    sys.stdout.write(text)


def _run(args: argparse.Namespace) -> int:
    from hra.lab.commands.run import run

    return run(_expanded(args.notebooks), args.out, _texts(args), args.jobs, with_inputs=args.with_inputs)


def _sweep(args: argparse.Namespace) -> int:
    from hra.lab.commands import grid, sweep

    combinations = grid.parse(args.notebook, args.grid, _texts(args))
    return sweep.sweep(combinations, args.out, args.jobs, args.scheduler, args.tables_only)


def _check(args: argparse.Namespace) -> int:
    from hra.lab.commands.check import check

    return check(args.sheet, args.out, args.protocol)


def _beats(args: argparse.Namespace) -> int:
    from hra.lab.commands.beats import beats

    return beats(_expanded(args.files), args)


def _rows(recording: Recording, path: str, options: Options) -> list[dict[str, object]]:
    """What `hra indices` prints of one recording."""
    whole, doubts, rows = Segment(recording, options), recording.doubts(), []
    for signal in whole.signals:
        values = whole.beats[signal]
        found = asymmetry(values)
        notes = [found.attrs["reason"], *doubts, *whole.filter_doubts(signal)]
        row = {"recording": recording.name, "signal": signal} | found.to_dict()
        row |= {name: int(found[name]) for name in ("n_pairs", "n_ties")}
        row |= {"suspect_pct": whole.under("quotient").suspect_pct, "note": "; ".join(filter(None, notes))}
        row |= {"file": path, "removed_pct": whole.removed_pct, "n_gaps": recording.n_gaps}
        row |= variability(values, pnn=(20, 50) if signal == "rr" else ()).to_dict()
        rows.append(row | run_entropy(values).to_dict())
    return rows


def _indices(args: argparse.Namespace) -> int:
    options = checked({name: getattr(args, name) for name in OPTIONS})
    CHECKS["ratio"]("--ratio", args.ratio)
    rows, status = [], 0
    for path in _expanded(args.files):
        try:
            recording = read(path, **options)
        except HraError as error:
            print(f"hra: {error}", file=sys.stderr)
            status = 1
            continue
        rows += _rows(recording, path, Options(args.filter, args.ratio))
    if rows:
        _print_csv(to_csv(pd.DataFrame(rows)))
    return status


def _without_solutions(content: bytes) -> bytes:
    """A notebook whose exercises have lost the solutions that are folded under them."""
    import nbformat

    notebook = nbformat.reads(content.decode(), 4)
    for cell in notebook.cells:
        cell.source = re.sub(r"(?s)\s*<details><summary>Solution</summary>.*?</details>", "", cell.source)
    return nbformat.writes(notebook).encode()


def _init(args: argparse.Namespace) -> int:
    copied = kept = 0
    for folder, pattern in (
        (bundled.NOTEBOOKS, "*.ipynb"),
        (bundled.DATA / "example", "*"),
        (bundled.DATA / "sweeps", "*"),
        (bundled.DATA / "studies", "*"),
    ):
        (args.folder / folder.name).mkdir(parents=True, exist_ok=True)
        for source in folder.glob(pattern):
            if os.path.lexists(target := args.folder / folder.name / source.name):
                kept += 1
            else:
                content = source.read_bytes()
                target.write_bytes(
                    _without_solutions(content) if args.no_solutions and source.suffix == ".ipynb" else content
                )
                copied += 1
    print(
        f"Copied {copied} files to {args.folder}" + (f"; {kept} were there already and are unchanged" if kept else ""),
        f"Explore:            jupyter lab {args.folder / 'notebooks'}",
        f"Try the example:    hra run --cohort {args.folder / 'example' / 'cohort.csv'}",
        f"Run an edited copy: hra run {args.folder / 'notebooks' / '02_male_tilt_hra.ipynb'}",
        sep="\n",
        file=sys.stderr,
    )
    return 0


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        "hra", description="Heart rate and blood pressure asymmetry in head-up tilt tests."
    )
    parser.add_argument("--version", action="version", version=f"hra {__version__}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")

    def command(action: object, name: str, text: str) -> argparse.ArgumentParser:
        own = commands.add_parser(name, help=text, description=text[0].upper() + text[1:] + ".", allow_abbrev=False)
        own.set_defaults(action=action)
        return own

    run = command(_run, "run", "run notebooks into reports")
    run.add_argument(
        "notebooks", nargs="*", metavar="NOTEBOOK", help="a number such as 02, or a path (default: 01 to 05)"
    )
    run.add_argument("--with-inputs", action="store_true", help="copy what is needed to run them again to DIR/inputs")

    check = command(_check, "check", "say what a cohort sheet holds and what is wrong, or draft one for a folder")
    check.add_argument("sheet", metavar="SHEET", help="a cohort sheet, a folder of recordings, or one recording")
    check.add_argument("--out", type=Path, metavar="FILE", help="where to write a draft (default: in the folder)")

    check.add_argument("--protocol", metavar="FILE", help="test this protocol against the sheet, not the papers'")

    indices = command(_indices, "indices", "print the indices of whole recordings as CSV")
    indices.add_argument("files", nargs="+", metavar="FILE")
    indices.add_argument("--filter", type=str.lower, choices=FILTERS, default="quotient", help="default: quotient")
    indices.add_argument(
        "--ratio", type=float, default=1.2, help="longer over shorter interval above which a pair is suspect"
    )
    overrides = indices.add_argument_group("overriding the reader's guesses")
    for name, text in OPTIONS.items():
        overrides.add_argument(f"--{name.replace('_', '-')}", metavar="X", help=text)

    beats = command(_beats, "beats", "find the beats in ECG and pressure waveforms, and write them as tables")
    beats.add_argument(
        "files",
        nargs="+",
        metavar="FILE",
        help="WFDB, EDF, BDF, BIDS, Biopac, LabChart, a table of samples, or a folder",
    )
    beats.add_argument("--out", type=Path, required=True, metavar="DIR", help="for a table and a picture per file")
    beats.add_argument("--ecg", metavar="NAME", help="the ECG's channel, by name or by number from 1")
    beats.add_argument("--pressure", metavar="NAME", help="the channel of blood pressure, or none")
    beats.add_argument(
        "--pressure-delay-s", type=float, metavar="S", help="by how much the monitor delays the pressure"
    )
    beats.add_argument("--pressure-scale", type=float, metavar="K", help="mmHg per unit, for a pressure in volts")
    beats.add_argument("--sampling-hz", type=float, metavar="F", help="the rate of a table without a time column")
    beats.add_argument("--jobs", type=int, metavar="N", help="files to read at a time (default: one per core)")

    sweep = command(_sweep, "sweep", "run a notebook for every combination of parameters")
    sweep.add_argument(
        "notebook", nargs="?", metavar="NOTEBOOK", help="a number, a path, or a YAML file that names one"
    )
    grids = {"action": "extend", "nargs": "+", "default": [], "metavar": "NAME=A,B,C"}
    sweep.add_argument("--grid", **grids, help="values to try, a range such as seed=1..20, or a YAML file")  # type: ignore[arg-type]
    sweep.add_argument("--tables-only", action="store_true", help="draw no figures in the runs, which is quicker")
    sweep.add_argument("--scheduler", metavar="ADDRESS", help="run on this Dask cluster")

    for own, out in ((run, "reports"), (sweep, "reports/sweep")):
        own.add_argument(
            "--cohort", metavar="C", help="simulated (default), symmetric, prcp, ncsu, jena or a cohort sheet"
        )
        own.add_argument("--jobs", type=int, metavar="N", help="notebooks to run at a time (default: one per core)")
        own.add_argument("--out", type=Path, default=Path(out), metavar="DIR", help=f"default: {out}")
        own.add_argument(
            "-p", "--parameter", nargs=2, action="append", default=[], metavar=("NAME", "VALUE"), help="set a parameter"
        )

    init = command(_init, "init", "copy the notebooks, and an example cohort, sweeps and protocols, into a folder")
    init.add_argument("folder", type=Path, metavar="DIR")
    init.add_argument("--no-solutions", action="store_true", help="leave out the solutions of the exercises")
    return parser


def main(argv: list[str] | None = None) -> int:
    """Run a command and return its exit status: 0, 1 if some files or runs failed, 2 if the input was refused."""
    if isinstance(sys.stdout, io.TextIOWrapper):  # a Windows code page lacks most letters
        sys.stdout.reconfigure(errors="backslashreplace")
    args = _parser().parse_args(argv)
    try:
        return args.action(args)
    except BrokenPipeError:
        return 1
    except (HraError, OSError) as error:
        print(f"hra: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print("\nhra: interrupted. Finished results are kept.", file=sys.stderr)
        return 130
