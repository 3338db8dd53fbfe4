"""The physical layer.

Conventions that hold in every module below and in the kernels:

- Bit 0 of the standard is the most significant bit of byte 0. Unpacked bits are uint8, one to a byte.
- A *label* is the Q_m bits of one modulation symbol in a uint8, the first bit being the most significant of them.
  1024QAM's take a uint16.
- An LLR is log(P(0) / P(1)): positive means 0.
- A *grid* is complex64 (antennas, symbols, subcarriers) for one subframe, lowest frequency first, without DC.
  NR's differs: see `nr`.
- `tti` counts subframes from subframe 0 of frame 0 and never wraps; `subframe` is `tti % 10`.
"""
