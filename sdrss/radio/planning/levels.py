"""The digital gain of each carrier. Powers are shares of a full-scale tone's."""

from collections import defaultdict
from collections.abc import Sequence
from math import log10, sqrt

from sdrss.config.bench import Radio
from sdrss.config.problems import ConflictError
from sdrss.radio.planning.carriers import Carrier, role
from sdrss.radio.planning.channels import Seat
from sdrss.radio.stream import AMPLITUDE

_DEEPEST_DB = 35  # below full scale. A 12-bit converter's noise is then 1 % of the signal.


def feed_gains(radio: Radio, carriers: Sequence[Carrier], seats: Sequence[Seat]) -> list[float]:
    """By carrier. Trims and the bench's own levels apart, every subcarrier reaches the UE with the same power."""
    entries = [radio.carrier(number) for number in range(len(carriers))]
    full_scales_dbm = [(radio.devices or ())[seat.device].full_scale_dbm for seat in seats]
    stated = [entry.level_dbm for entry in entries if entry.level_dbm is not None]
    if stated and None in full_scales_dbm:
        raise ConflictError(
            f"radio.devices[{seats[full_scales_dbm.index(None)].device}].full_scale_dbm",
            "level_dbm needs it: the power of a full-scale tone at the UE, measured at this TX gain.",
        )
    levels_db = [entry.trim_db for entry in entries]
    for number, (entry, full_scale_dbm) in enumerate(zip(entries, full_scales_dbm, strict=True)):
        if full_scale_dbm is not None and None not in full_scales_dbm:
            common_dbm = stated[0] if stated else 0
            levels_db[number] += (common_dbm if entry.level_dbm is None else entry.level_dbm) - full_scale_dbm

    loads: dict[tuple[int, int], float] = defaultdict(float)
    for carrier, seat, level_db in zip(carriers, seats, levels_db, strict=True):
        for channel in seat.channels:
            loads[seat.device, channel] += carrier.load * 10 ** (level_db / 10)
    busiest = max(loads, key=loads.__getitem__)
    excess_db = 10 * log10(loads[busiest]) + radio.back_off_db
    if not stated:
        levels_db = [each - excess_db for each in levels_db]
    elif excess_db > 0:
        raise ConflictError(
            f"radio.devices[{busiest[0]}].full_scale_dbm",
            f"the levels need {excess_db:.1f} dB more than it allows with a back-off of {radio.back_off_db:g} dB; "
            "raise the TX gain or take out attenuation, and measure it again.",
        )
    for number, (carrier, seat, level_db) in enumerate(zip(carriers, seats, levels_db, strict=True)):
        depth_db = -level_db - 10 * log10(carrier.load)
        if depth_db > _DEEPEST_DB and None not in full_scales_dbm:
            raise ConflictError(
                f"radio.devices[{seat.device}].full_scale_dbm",
                f"{role(number)} would be {depth_db:.1f} dB below it, and beyond {_DEEPEST_DB} dB the converter's "
                "noise spoils the signal; add attenuation or lower the TX gain, and measure it again.",
            )
    return [sqrt(10 ** (db / 10) * each.fft_size) / AMPLITUDE for each, db in zip(carriers, levels_db, strict=True)]
