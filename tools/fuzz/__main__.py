"""Runs cases under AddressSanitizer, and says which of them crashed, hung or raised a wrong error."""

import argparse
import importlib
import mmap
import os
import signal
import subprocess
import sys
import tempfile
import time
import traceback
from pathlib import Path
from random import Random

import numpy as np

from sdrss import _kernels

_HANG_S = 5  # of CPU
_MOST_DEATHS = 2  # for each target, after which it is given up
_SANITISER = "detect_leaks=0:allocator_may_return_null=1:max_allocation_size_mb=256:quarantine_size_mb=32"
_TALLY = np.dtype(
    [("cases", int), ("accepted", int), ("findings", int), ("deaths", int), ("cpu_s", float), ("on", bool)]
)


def main():
    parser = argparse.ArgumentParser(prog="python -m tools.fuzz", description=__doc__)
    parser.add_argument("part", choices=["kernels", "layer2", "messages", "files"])
    parser.add_argument("--seconds", type=float, default=60, help="of CPU, shared equally among the targets")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--only", nargs="+", default=[""], help="the beginnings of the targets' names")
    parser.add_argument("--case", type=int, help="run just this case of each, in this process")
    parser.add_argument("--kernels", type=Path, default="build/sanitised", help="where tools.fuzz.build left them")
    options = parser.parse_args()
    _load_sanitiser(options.kernels / "sdrss" / "_kernels")
    with tempfile.TemporaryDirectory() as folder:
        targets = importlib.import_module(f"tools.fuzz.{options.part}").targets(Path(folder))
        campaign = Campaign({name: targets[name] for name in targets if name.startswith(tuple(options.only))}, options)
        return campaign.run() if options.case is None else campaign.repeat(options.case)


def _load_sanitiser(kernels):
    """Its library must be the first in the process. The C++ one follows it, for NumPy's exceptions."""
    if not kernels.is_dir():
        sys.exit(f"{kernels} does not exist; run python -m tools.fuzz.build first.")
    if "libasan" not in os.environ.get("LD_PRELOAD", ""):
        ask = [["gcc", f"-print-file-name={name}"] for name in ("libasan.so", "libstdc++.so")]
        libraries = " ".join(subprocess.check_output(each, text=True).strip() for each in ask)
        added = {
            "LD_PRELOAD": libraries,
            "ASAN_OPTIONS": f"{_SANITISER}:malloc_context_size=0",
            "PYTHONMALLOC": "malloc",
        }
        os.execve(sys.executable, sys.orig_argv, os.environ | added)
    _kernels.__path__[:] = [str(kernels.resolve())]


class Campaign:
    """A target is a function from a `Random` to a case's description and work, and the errors that it may raise."""

    def __init__(self, targets, options):
        self._names, self._targets, self._seed, self._seconds = list(targets), targets, options.seed, options.seconds
        self._tally = np.frombuffer(mmap.mmap(-1, len(targets) * _TALLY.itemsize), _TALLY)  # shared with the child

    def run(self):
        while self._next() is not None:
            sys.stdout.flush()
            if not (child := os.fork()):
                try:
                    self._work()
                finally:
                    os._exit(0)  # the temporary folder is the parent's to remove
            status = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
            if self._tally["on"].any():
                self._note_death(status)
        tally = self._tally
        for name, row in zip(self._names, tally, strict=True):
            print(f"{name:40}{row['cases']:8} cases{row['accepted']:8} accepted{row['findings']:6} findings")
        cases, accepted, findings, cpu_s = (tally[each].sum() for each in ("cases", "accepted", "findings", "cpu_s"))
        print(f"{len(tally)} targets, {cpu_s:.0f} CPU s, {cases} cases, {accepted} accepted, {findings} findings")
        return int(findings > 0)

    def repeat(self, number):
        for name in self._names:
            description, work = self._case(name, number)
            print(description, flush=True)
            work()

    def _case(self, name, number):
        return self._targets[name][0](Random(f"{self._seed} {name} {number}"))

    def _next(self):
        """The target that has had the least time."""
        spent = np.where(self._tally["deaths"] < _MOST_DEATHS, self._tally["cpu_s"], np.inf)
        return spent.argmin() if spent.min() < np.inf and self._tally["cpu_s"].sum() < self._seconds else None

    def _work(self):
        seen = set()
        while (i := self._next()) is not None:
            name, row, start_s = self._names[i], self._tally[i], time.process_time()
            row["on"], row["cases"] = True, row["cases"] + 1
            signal.setitimer(signal.ITIMER_PROF, _HANG_S)  # whose signal ends the process
            description, work = self._case(name, row["cases"])
            try:
                work()
                row["accepted"] += 1
            except self._targets[name][1]:
                pass
            except Exception as error:
                row["findings"] += 1
                place = traceback.extract_tb(error.__traceback__)[-1]
                if (kind := (type(error), place.filename, place.lineno)) not in seen:
                    seen.add(kind)
                    self._tell(i, "".join(traceback.format_exception(error, limit=-4, chain=False)), description)
            row["on"], row["cpu_s"] = False, row["cpu_s"] + time.process_time() - start_s

    def _note_death(self, status):
        i = self._tally["on"].argmax()
        row = self._tally[i]
        row["on"], row["findings"], row["deaths"] = False, row["findings"] + 1, row["deaths"] + 1
        what = "It hung.\n" if status == -signal.SIGPROF else f"It ended with status {status}.\n"
        self._tell(i, what, self._case(self._names[i], row["cases"])[0])

    def _tell(self, i, what, description):
        repeat = f"--seed {self._seed} --only {self._names[i]} --case {self._tally[i]['cases']}"
        print(f"FINDING {repeat}\n{description[:1000]}\n{what[-1500:]}", flush=True)


if __name__ == "__main__":
    sys.exit(main())
