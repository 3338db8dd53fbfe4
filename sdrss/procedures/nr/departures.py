"""Where an NR run departs from the test as specified, and what else a reader of its result should know."""

from sdrss.catalog import nr
from sdrss.config.nr import Statistics
from sdrss.config.plan import ACTIVATION_WAIT_MS, DRAIN_MS, FRAMES
from sdrss.procedures import departures
from sdrss.procedures.nr.setup import NrSetup

_SPECIFIED = Statistics()


def deviations(setup: NrSetup) -> list[str]:
    plan, bench, test = setup.settings.plan, setup.settings.bench, setup.test
    found = departures.changed({"cell.pci": (plan.cell.pci, 0)})
    if isinstance(test, nr.BlerTest):
        given, snr_db = plan.statistics, test.snr_db
        found += departures.changed(
            {
                "statistics.target_bler": (setup.target_bler, test.target_bler),
                "statistics.confidence_percent": (given.confidence_percent, _SPECIFIED.confidence_percent),
                "statistics.bad_device_factor": (given.bad_device_factor, _SPECIFIED.bad_device_factor),
            }
        )
    else:
        snr_db = None
        if (plan.frames or FRAMES) < FRAMES:
            found.append(f"frames is {plan.frames}; the test takes at least {FRAMES}, as in LTE.")
        if plan.procedure.drain_ms != DRAIN_MS:
            found.append(f"procedure.drain_ms is {plan.procedure.drain_ms}; the test takes {DRAIN_MS}, as in LTE.")
    if sum(counts := setup.configuration.dedicated.pcell.space.counts) > 1:
        found.append(
            f"The PCell has two PDCCH candidates of level {1 << counts.index(2)}, to make room for uplink grants, as "
            "in later releases of Table 5.5A-1; the test specifies one."
        )
    wait_ms = plan.procedure.activation_wait_ms
    if plan.procedure.attach and len(test.channels) > 1 and wait_ms < ACTIVATION_WAIT_MS:
        found.append(f"procedure.activation_wait_ms is {wait_ms}; the test takes {ACTIVATION_WAIT_MS}, as in LTE.")
    found += [
        *harq_deviations(setup),
        *filter(None, [setup.passed_over]),
        *departures.concessions(plan.procedure, bench),
    ]
    return found + departures.on_the_bench(bench, plan.virtual_ue, mixes=True, snr_db=snr_db)


def harq_deviations(setup: NrSetup) -> list[str]:
    cause = "to leave a radio time for the feedback" if setup.on_a_clock else "quirk slow_feedback"
    cause = "ue.harq_processes" if setup.settings.plan.ue.harq_processes else cause
    return [
        f"Carrier {number} has {count} HARQ processes ({cause}); the test specifies {channel.harq.processes}."
        for number, (channel, count) in enumerate(zip(setup.test.channels, setup.processes, strict=True))
        if count != channel.harq.processes
    ]


def test_notes(setup: NrSetup) -> list[str]:
    test, uplink = setup.test, setup.uplink
    if isinstance(test, nr.BlerTest):
        stand_in = "" if setup.settings.plan.statistics.limits_file else " They stand in for 38.521-4 Table G.4.3-1."
        return [f"The limits are {setup.rule.source}.{stand_in}"]
    return [
        *test.notes,
        *["Eight layers have a DM-RS of two symbols, as ports 1004 to 1007 need; Table 5.5A-1 was printed with one."]
        * any(each.dmrs_length > 1 for each in test.channels),
        *["With mixed duplex or spacing, the HARQ processes and K1 follow Tables 5.2A-2 and -3, not 5.5A-2 and -3."]
        * (len({(each.duplex, each.bandwidth.scs_khz) for each in test.channels}) > 1),
        *(
            f"A carrier of {cell.carrier.n_rb} PRBs is too narrow for an SS/PBCH block, and goes without."
            for cell in setup.connection.cells
            if cell.downlink.ssb is None
        ),
        f"38.101-4 gives no uplink. It has {len(uplink.prbs)} PRBs at MCS {uplink.mcs}, in {len(uplink.slots)} slots "
        "of each 20 ms.",
        "38.101-4 sets no limit on lost SDUs and no length. As in LTE, none may be lost in 300 frames.",
    ]


def notes(setup: NrSetup) -> list[str]:
    bench, behaviour = setup.settings.bench, setup.settings.plan.virtual_ue
    return test_notes(setup) + departures.ue_notes(bench, behaviour) + departures.radio_notes(bench, setup)
