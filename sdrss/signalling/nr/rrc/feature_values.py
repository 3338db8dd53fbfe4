"""How UE-NR-Capability spells the features of a carrier and of a band combination (38.306 4.2.7)."""

from sdrss.catalog.nr import Capability

LAYERS = {"twoLayers": 2, "fourLayers": 4, "eightLayers": 8}  # one if absent
ORDERS = {"qpsk": 2, "qam16": 4, "qam64": 6, "qam256": 8}  # the highest that the band has if absent
SCALING_FACTORS = {"f0p4": 0.4, "f0p75": 0.75, "f0p8": 0.8}  # 1 if absent
QAM1024_ORDER = 10

# More than four layers are tested only with this DM-RS (38.101-4 5.1.1.3).
LONG_DMRS, LAYERS_WITHOUT_LONG_DMRS = "twoFL-DMRS-TwoAdditionalDMRS-DL", 4
# Of a band combination (38.306 4.2.7.4): whether one PUCCH serves both spacings, by the one that it has itself, and
# whether the UE can receive while it sends
SMALLER_SCS, LARGER_SCS = "diffNumerologyWithinPUCCH-GroupSmallerSCS", "diffNumerologyWithinPUCCH-GroupLargerSCS"
FULL_DUPLEX = "simultaneousRxTxInterBandCA"

FIRST_WIDTHS_MHZ = (5, 10, 15, 20, 25, 30, 40, 50, 60, 80, 100)  # those of SupportedBandwidth
# A band's bitmaps: the length of each, and the widths from its leftmost bit on. 90 MHz has a flag for each carrier.
WIDTH_BITMAPS = {"channelBWs-DL": (10, FIRST_WIDTHS_MHZ[:-1]), "channelBWs-DL-v1590": (16, (70, 45, 35, 100))}
BANDS_WITH_100_MHZ = (41, 48, 77, 78, 79, 90)  # these have it without a bit


def needed_beside(pcell: Capability, carrier: Capability) -> set[str]:
    """The features of their band combination. The two TDD patterns have their uplink slots at the same time."""
    needs = {
        SMALLER_SCS: pcell.scs_khz < carrier.scs_khz,
        LARGER_SCS: pcell.scs_khz > carrier.scs_khz,
        FULL_DUPLEX: pcell.duplex != carrier.duplex,
    }
    return {name for name, needed in needs.items() if needed}
