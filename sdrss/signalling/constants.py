"""What both ends of a test take for granted, in LTE and NR alike."""

LOOPED_SDU_BITS = 40  # 36.521-1 Table 8.7.5.2.2.4.3-1
MAX_UL_SDU_BITS = 12160  # that test loop mode A can return (36.509 6.1)
FIXED_KEY = bytes(range(16))  # K_UPenc where no authentication has derived one
TEST_PLMN, TAC = "00101", 1

TPC_DB = (-1, 0, 1, 3)  # by the field, with accumulation, for the PUSCH and the PUCCH (36.213 5.1, 38.213 7.1, 7.2)
TIMING_STEPS = 128  # of a timing advance in a useful symbol: 16 T_s each at 15 kHz (36.213 4.2.3, 38.213 4.2)
