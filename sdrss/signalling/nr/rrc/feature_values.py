"""How UE-NR-Capability spells a carrier's features (38.306 4.2.7.2, 4.2.7.5, 4.2.7.6)."""

LAYERS = {"twoLayers": 2, "fourLayers": 4, "eightLayers": 8}  # one if absent
ORDERS = {"qpsk": 2, "qam16": 4, "qam64": 6, "qam256": 8}  # the highest that the band has if absent
SCALING_FACTORS = {"f0p4": 0.4, "f0p75": 0.75, "f0p8": 0.8}  # 1 if absent
QAM1024_ORDER = 10

FIRST_WIDTHS_MHZ = (5, 10, 15, 20, 25, 30, 40, 50, 60, 80, 100)  # those of SupportedBandwidth
# A band's bitmaps: the length of each, and the widths from its leftmost bit on. 90 MHz has a flag for each carrier.
WIDTH_BITMAPS = {"channelBWs-DL": (10, FIRST_WIDTHS_MHZ[:-1]), "channelBWs-DL-v1590": (16, (70, 45, 35, 100))}
BANDS_WITH_100_MHZ = (41, 48, 77, 78, 79, 90)  # these have it without a bit
