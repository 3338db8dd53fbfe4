# The simulated device on the wall clock, with room for five carriers. It is for `sdrss stress`.
format: 1

radio:
  driver: soapy
  devices:
    - args: driver=sdrss_sim,channels=10
      tx_gain_db: 0
      limits:
        channels: 10
        channels_per_lo: 1
        sample_rates_mhz: [7.68, 15.36, 23.04, 30.72, 46.08, 61.44, 92.16, 122.88]
