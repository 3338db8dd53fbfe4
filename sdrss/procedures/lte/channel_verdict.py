"""A channel run's figures, and its verdict against what the plan requires. With no requirement there is none."""

from sdrss.procedures.lte.setup import LteSetup
from sdrss.report.result import ChannelFigures, Verdict

CONFIDENCE = 0.95


def figures(setup: LteSetup, trials: int, errors: int, throughput_mbps: float) -> ChannelFigures:
    required, most_mbps = setup.settings.plan.requirement, setup.expected_mbps
    return ChannelFigures(
        kind=setup.channels[0].definition.kind,
        trials=trials,
        errors=errors,
        error_percent=100 * errors / trials if trials else None,
        error_limit_percent=required.error_percent,
        max_throughput_mbps=round(most_mbps, 6),
        throughput_percent=round(100 * throughput_mbps / most_mbps, 9) if most_mbps else None,
        throughput_limit_percent=required.throughput_percent,
        snr_db=setup.settings.bench.propagation.snr_db,
    )


def judge(measured: ChannelFigures, spoiled: int, among_errors: bool = False) -> tuple[Verdict | None, list[str]]:
    """`spoiled` blocks were lost by the radio. They are in no count, unless they are `among_errors`."""
    if not measured.trials and not spoiled:
        return "inconclusive", ["Nothing could be counted: the UE answered nothing in time."]
    failures, doubts = [], []
    if (limit := measured.throughput_limit_percent) is not None and (
        percent := measured.throughput_percent or 0
    ) < limit:
        text = f"The throughput is {percent:.4g} % of the maximum, below the {limit:g} % that is required"
        if spoiled and percent + 100 * spoiled / (measured.trials + spoiled) >= limit:
            doubts.append(f"{text}; but the radio spoiled {spoiled} blocks, through no fault of the UE.")
        else:
            failures.append(f"{text}.")
    if (limit := measured.error_limit_percent) is not None:
        counts = f"{measured.errors} errors in {measured.trials} trials"
        # Only failures are taken for spoiled, so leaving them out would flatter the UE. They are tried both ways.
        apart = 0 if among_errors else spoiled
        trials, most_errors = measured.trials + apart, measured.errors + apart
        if _bounds_percent(max(most_errors - spoiled, 0), trials)[0] > limit:
            failures.append(f"{counts} put the error rate above the {limit:g} % that is allowed.")
        elif _bounds_percent(most_errors, trials)[1] > limit:
            why = f", as the radio spoiled {spoiled} blocks" if spoiled else "; raise frames"
            doubts.append(f"{counts} do not tell on which side of {limit:g} % the error rate lies{why}.")
    if measured.throughput_limit_percent is None and measured.error_limit_percent is None:
        return None, []
    return "fail" if failures else "inconclusive" if doubts else "pass", failures + doubts


def _bounds_percent(errors: int, trials: int) -> tuple[float, float]:
    """Clopper and Pearson's, each one-sided."""
    from scipy.special import betaincinv

    low = betaincinv(errors, trials - errors + 1, 1 - CONFIDENCE) if errors else 0.0
    high = betaincinv(errors + 1, trials - errors, CONFIDENCE) if errors < trials else 1.0
    return 100 * float(low), 100 * float(high)
