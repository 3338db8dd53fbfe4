"""What both ends of a test take for granted, in LTE and NR alike."""

LOOPED_SDU_BITS = 40  # 36.521-1 Table 8.7.5.2.2.4.3-1
MAX_UL_SDU_BITS = 12160  # that test loop mode A can return (36.509 6.1)
FIXED_KEY = bytes(range(16))  # K_UPenc where no authentication has derived one
