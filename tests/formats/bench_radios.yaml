format: 1
radio:
  driver: soapy
  ue_timeout_s: 60
  back_off_db: 16
  calibration_file: calibration.json
  devices:
    - args: driver=sdrss_sim,serial=1
      model: b210
      tx_gain_db: 40
      rx_gain_db: 20
      tx_antenna: TX/RX
      rx_antenna: RX2
      clock_source: external
      time_source: external
      full_scale_dbm: -30
    - args: driver=sdrss_sim,serial=2
      limits:
        {channels: 2, channels_per_lo: 1, sample_rates_mhz: [15.36, 30.72], bandwidth_mhz: 28, lowest_mhz: 70, highest_mhz: 3800}
      clock_source: gpsdo
      time_source: gpsdo
  carriers:
    - {earfcn: 3100, nr_arfcn: 368500, device: 0, channels: [1, 0], trim_db: 1.5, level_dbm: -85}
host: {threads: 2, cpus: [0, 1], realtime_priority: 50, keep_awake: true}
