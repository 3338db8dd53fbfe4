"""Checks the host and the bench before a run. It neither opens a radio nor looks for one."""

import os
import platform
import resource
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

from sdrss import catalog
from sdrss.config import Bench
from sdrss.config.bench import Host, Radio
from sdrss.config.devices import parse_args
from sdrss.errors import BenchError, SettingsError
from sdrss.procedures.nr.setup import NrSetup
from sdrss.procedures.setup import Setup, resolve
from sdrss.procedures.stress import stress
from sdrss.radio import planning
from sdrss.radio.soapy import library

Status = Literal["ok", "advice", "problem"]  # only a problem stands in the way of a run

HOLDS_FROM = 2.0  # times real time: a load that ran at 2.4 held, and at 1.7 had late subframes
NR_HOLDS_FROM = 1.75  # with its longer lead
_STRESS_S, _IDLE_S = 2, 1.0
_STALL_S = 0.001  # about what a subframe has to spare
_CAP_IPC_LOCK = 14
_PROC, _CPUS = Path("/proc"), Path("/sys/devices/system/cpu")


@dataclass(frozen=True)
class Finding:
    check: str
    status: Status
    found: str
    remedy: str | None = None
    details: list[str] = field(default_factory=list)


def examine(bench: Bench, setup: Setup | None = None) -> Iterator[Finding]:
    """With `setup`, also whether the bench can serve its test and the host can hold it."""
    yield _library(bench)
    yield _kernels()
    yield _cores(bench.host)
    yield _governor(bench.host)
    yield _priority(bench.host)
    yield _memory_locking()
    yield _stalls()
    if bench.radio.driver == "soapy":
        yield from _bench_for_test(setup) if setup else _bench_alone(bench)
    if setup:
        yield _speed(setup)


def _library(bench: Bench) -> Finding:
    needed = {parse_args(each.args)["driver"] for each in bench.radio.devices or ()}
    try:
        info = library.info()
    except BenchError as error:
        remedy = "Radios need it: install libsoapysdr0.8 and your radio's module, such as soapysdr0.8-module-uhd."
        return Finding("SoapySDR", "problem" if needed else "advice", str(error).rstrip("."), remedy)
    found = f"{info.version}, with the drivers: {', '.join(info.drivers) or 'none'}"
    if missing := sorted(needed - set(info.drivers)):
        remedy = f"Install the SoapySDR module for {' and '.join(missing)}, or correct driver= in the bench."
        return Finding("SoapySDR", "problem", found, remedy)
    return Finding("SoapySDR", "ok", found)


def _kernels() -> Finding:
    """The choice that cython_ext/cpu.h makes."""
    flags = _field(_PROC / "cpuinfo", "flags").split()
    features = [each for each in ("avx2", "pclmulqdq") if each in flags]
    cpu = f"{_field(_PROC / 'cpuinfo', 'model name') or platform.machine()} ({', '.join(features) or 'no avx2'})"
    if len(features) < 2:
        return Finding("Kernels", "advice", f"portable, on {cpu}", "A CPU with AVX2 and PCLMULQDQ is much faster.")
    if os.environ.get("SDRSS_PORTABLE", "")[:1] not in ("", "0"):
        return Finding("Kernels", "advice", f"portable, on {cpu}", "Unset SDRSS_PORTABLE to get the AVX2 build.")
    return Finding("Kernels", "ok", f"AVX2, on {cpu}")


def _cores(host: Host) -> Finding:
    usable = sorted(os.sched_getaffinity(0))
    found = f"{len(usable)} usable: {', '.join(map(str, usable))}"
    if not set(host.cpus or ()) <= set(usable):
        return Finding("Cores", "problem", found, "Keep host.cpus to these.")
    if (host.threads or 1) > len(host.cpus or usable):
        return Finding("Cores", "advice", found, f"Lower host.threads to {len(host.cpus or usable)}, one to a core.")
    if len(usable) < 2:
        return Finding("Cores", "advice", found, "Give sdrss two or more: a radio's driver needs time too.")
    return Finding("Cores", "ok", found)


def _governor(host: Host) -> Finding:
    cpus = host.cpus or os.sched_getaffinity(0)
    governors = {_read(_CPUS / f"cpu{each}/cpufreq/scaling_governor").strip() for each in cpus} - {""}
    found = ", ".join(sorted(governors)) or "none that this system shows"
    if governors - {"performance"}:
        return Finding("Governor", "advice", found, "Run `sudo cpupower frequency-set -g performance`.")
    return Finding("Governor", "ok", found)


def _priority(host: Host) -> Finding:
    priority = host.realtime_priority or 1
    try:
        with ThreadPoolExecutor(1) as trial:  # the policy ends with the thread
            trial.submit(os.sched_setscheduler, 0, os.SCHED_FIFO, os.sched_param(priority)).result()
    except OSError:
        remedy = "Add `USER - rtprio 99` to /etc/security/limits.conf and log in again, or grant CAP_SYS_NICE."
        return Finding("Real-time priority", "problem" if host.realtime_priority else "advice", "not allowed", remedy)
    return Finding("Real-time priority", "ok", "allowed" if host.realtime_priority else "allowed, and not asked for")


def _memory_locking() -> Finding:
    limit, _ = resource.getrlimit(resource.RLIMIT_MEMLOCK)
    if limit == resource.RLIM_INFINITY or int(_field(_PROC / "self/status", "CapEff") or "0", 16) >> _CAP_IPC_LOCK & 1:
        return Finding("Memory locking", "ok", "allowed")
    remedy = "If a driver cannot lock its buffers, add `USER - memlock unlimited` to /etc/security/limits.conf."
    return Finding("Memory locking", "advice", f"up to {limit / 2**20:g} MiB", remedy)


def _stalls() -> Finding:
    """How late a thread that does nothing but sleep is woken."""
    nap_s, delays_s = _STALL_S / 4, []
    last = start = time.perf_counter()
    while last - start < _IDLE_S:
        time.sleep(nap_s)
        now = time.perf_counter()
        delays_s.append(now - last - nap_s)
        last = now
    count = sum(each > _STALL_S for each in delays_s)
    found = f"{count} over {1000 * _STALL_S:g} ms in {_IDLE_S:g} s; the longest wait was {1000 * max(delays_s):.2f} ms"
    if count:
        remedy = "Each can make a subframe late. Close other programs, and set host.realtime_priority and keep_awake."
        return Finding("Stalls when idle", "advice", found, remedy)
    return Finding("Stalls when idle", "ok", found)


def _bench_alone(bench: Bench) -> Iterator[Finding]:
    try:
        names = [test.name for test in planning.served(bench)]
    except SettingsError as error:
        yield Finding("Bench", "problem", "cannot be used", str(error))
        return
    found = f"serves {len(names)} of {len(catalog.tests())} tests"
    if names:
        yield Finding("Bench", "ok", found, details=[", ".join(names)])
    else:
        yield Finding("Bench", "problem", found, "Give doctor a test's name to learn why.")
    for number, device in enumerate(bench.radio.devices or ()):
        if device.tx_gain_db is None:
            remedy = f"Cable or shield the set-up, and then set radio.devices[{number}].tx_gain_db."
            yield Finding("TX gain", "problem", f"device {number} has none, so it sends nothing", remedy)


def _bench_for_test(setup: Setup) -> Iterator[Finding]:
    bench = setup.settings.bench
    try:
        layout = setup.layout
    except SettingsError as error:
        yield Finding("Bench", "problem", f"is not ready for {setup.name}", str(error))
        return
    assert layout
    yield Finding("Bench", "ok", f"serves {setup.name}", details=planning.describe(layout))
    if notes := planning.notes(bench, layout):
        yield Finding("Calibration", "advice", "missing", "Run `sdrss calibrate` with this bench and test.", notes)
    else:
        yield Finding("Calibration", "ok", ", ".join(f"{each.delay_samples} samples" for each in layout.devices))


def _speed(setup: Setup) -> Finding:
    # Without the radios, and without a priority that would let a loop which never waits starve the machine.
    bench = setup.settings.bench
    cpus = tuple(sorted(os.sched_getaffinity(0).intersection(bench.host.cpus or ()))) or None
    settings = setup.settings.with_bench(radio=Radio(), host=Host(threads=bench.host.threads, cpus=cpus))
    result = stress(resolve(settings), _STRESS_S, paced=False)
    assert result.stress
    speed, needed = result.stress.speed, NR_HOLDS_FROM if isinstance(setup, NrSetup) else HOLDS_FROM
    found = f"{speed:.2f} times real time on {setup.name}, where {needed:g} is needed"
    if speed < needed:
        return Finding("Speed", "problem", found, "Follow the advice above, or use faster cores or fewer carriers.")
    caveat = "That is at the carriers' own rates, with no driver; `sdrss stress` with this bench adds the rest."
    return Finding("Speed", "ok", found, details=[caveat] if setup.settings.bench.radio.driver == "soapy" else [])


def _read(path: Path) -> str:
    try:
        return path.read_text(errors="replace")
    except OSError:
        return ""


def _field(path: Path, name: str) -> str:
    """From lines of `name: value`; empty if there is none."""
    pairs = (line.partition(":") for line in _read(path).splitlines())
    return next((value.strip() for key, _, value in pairs if key.strip() == name), "")
