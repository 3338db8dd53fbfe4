"""Times sdrss and srsRAN by turns on one core. Give the path of each of srsRAN's programs that is to take part.

srsRAN's subframe times are means over a run, and ours medians. Unless it was built for the standard sample rates,
its FFTs have 1536 points to our 2048.
"""

import argparse
import json
import os
import re
import subprocess
import sys
from pathlib import Path
from statistics import median

LABELS = {
    "lte_downlink_subframe_us": "Transmitter, a subframe",
    "lte_ue_subframe_us": "Receiver, a subframe",
    "turbo_iteration_us": "Turbo iteration, 6144 bits",
    "lte_pusch_subframe_us": "PUSCH receiver, FRC A4-8",
    "nr_pdsch_slot_us": "NR PDSCH, block to grid",
}
TURBO_ITERATIONS = 8

Times = dict[str, float]


def run(*command: str) -> str:
    try:
        done = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, text=True, errors="replace")
    except OSError as error:
        sys.exit(f"{command[0]} cannot be run: {error.strerror}.")
    if done.returncode:
        sys.exit(f"{' '.join(command)} ended with status {done.returncode}.\n{(done.stderr or done.stdout)[-1000:]}")
    return done.stdout


def find(pattern: str, output: str, expected: str) -> list[str]:
    if not (found := re.findall(pattern, output)):
        sys.exit(f"The program given as {expected} printed no times. Is it srsRAN's?")
    return found


def time_sdrss() -> Times:
    times: Times = json.loads(run(sys.executable, "-m", "sdrss", "benchmark", "--frames", "30", "--json"))
    return times


def time_subframes(phy_dl_test: str) -> Times:
    """It prints the Mbit/s that it granted and that it processed, whose ratio is its time in milliseconds."""
    output = run(phy_dl_test, "-p", "100", "-t", "3", "-m", "28")
    times = {}
    for key, end in (("lte_downlink_subframe_us", "eNb"), ("lte_ue_subframe_us", "UE")):
        granted, processed = find(rf"{end}: +([\d.]+ +[\d.]+)", output, "phy_dl_test")[0].split()
        times[key] = 1000 * float(granted) / float(processed)
    return times


def time_turbo(turbodecoder_test: str) -> Times:
    """What it calls an iteration is one constituent decoder's pass, so half of ours."""
    passes = str(2 * TURBO_ITERATIONS)
    output = run(turbodecoder_test, "-l", "6144", "-i", passes, "-n", "100", "-N", "10", "-e", "1", "-s", "1")
    blocks_us = find(r"([\d.]+) usec", output, "turbodecoder_test")
    return {"turbo_iteration_us": median(map(float, blocks_us)) / TURBO_ITERATIONS}


def time_pusch(pusch_test: str) -> Times:
    """MCS 20 on 100 PRBs is FRC A4-8. It is given its channel, and we estimate ours."""
    output = run(pusch_test, "-n", "100", "-L", "100", "-m", "20", "-s", "300")
    blocks_us = find(r"DECODED OK in 0:(\d+) \(TBS: 43816 ", output, "pusch_test")
    return {"lte_pusch_subframe_us": median(map(float, blocks_us))}


def time_nr_pdsch(benchmark: str) -> Times:
    """The median of its default processor, on one thread."""
    output = run(
        benchmark, "-m", "latency", "-R", "30", "-B", "10", "-T", "1", "-P", "4port_4layer_scs30_100MHz_256qam"
    )
    return {"nr_pdsch_slot_us": float(find(r"RB=270 [^|]*\| *([\d.]+)", output, "pdsch_processor_benchmark")[0])}


PEERS = {
    "phy_dl_test": time_subframes,
    "turbodecoder_test": time_turbo,
    "pusch_test": time_pusch,
    "pdsch_processor_benchmark": time_nr_pdsch,
}


def report(rounds: list[tuple[Times, Times]]) -> None:
    print(f"{'Median microseconds':28}{'sdrss':>9}{'srsRAN':>9}{'Ratio':>8}  Ratios of the rounds")
    for key in rounds[0][1]:
        ours, theirs = (median(times[key] for times in side) for side in zip(*rounds, strict=True))
        ratios = [own[key] / peer[key] for own, peer in rounds]
        print(f"{LABELS[key]:28}{ours:9.1f}{theirs:9.1f}{ours / theirs:8.2f}  {min(ratios):.2f} to {max(ratios):.2f}")


def main() -> None:
    cores = sorted(os.sched_getaffinity(0))
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("programs", nargs="+", type=Path, help=f"known by their names: {', '.join(PEERS)}")
    parser.add_argument("--rounds", type=int, default=7, help="default: %(default)s")
    parser.add_argument("--core", type=int, choices=cores, default=cores[-1], help="default: %(default)s")
    arguments = parser.parse_args()
    if arguments.rounds < 1:
        parser.error("--rounds must be 1 or more")
    if unknown := [str(path) for path in arguments.programs if path.name not in PEERS]:
        parser.error(f"{unknown[0]} is none of {', '.join(PEERS)}")

    os.sched_setaffinity(0, {arguments.core})  # the programs inherit it
    rounds = []
    for number in range(1, arguments.rounds + 1):
        print(f"Round {number} of {arguments.rounds} on core {arguments.core}", file=sys.stderr)
        theirs = {key: us for path in arguments.programs for key, us in PEERS[path.name](str(path.absolute())).items()}
        rounds.append((time_sdrss(), theirs))
    report(rounds)


if __name__ == "__main__":
    main()
