# A UE with two band combinations. The second has the higher data rate, so 38.101-4 5.5A tests that one.
format: 1
test: nr-5.5A
ue:
  nr_band_combinations:
    - - {bandwidth_mhz: 40, scs_khz: 30, duplex: TDD, layers: 2, modulation_order: 6}
    - - {bandwidth_mhz: 10, scs_khz: 15, duplex: FDD, layers: 2, modulation_order: 10, rx_antennas: 4}
      - {bandwidth_mhz: 20, scs_khz: 30, duplex: TDD, layers: 4, modulation_order: 8, scaling_factor: 0.8}
