# Three USRP B210 on one 10 MHz reference and PPS, a carrier each. They serve lte-8.7.5.2.2-5.
# For a cabled or shielded set-up only: see docs/radios.md.
format: 1

radio:
  driver: soapy
  devices:
    # Put in your serial numbers. Nothing is sent until each radio that the test needs has a tx_gain_db.
    - args: driver=uhd,type=b200,serial=FIRST
      model: b210
      # tx_gain_db: 40
      rx_gain_db: 20
      tx_antenna: TX/RX
      rx_antenna: RX2
      clock_source: external
      time_source: external
    - args: driver=uhd,type=b200,serial=SECOND
      model: b210
      # tx_gain_db: 40
      rx_gain_db: 20
      tx_antenna: TX/RX
      rx_antenna: RX2
      clock_source: external
      time_source: external
    - args: driver=uhd,type=b200,serial=THIRD
      model: b210
      # tx_gain_db: 40
      rx_gain_db: 20
      tx_antenna: TX/RX
      rx_antenna: RX2
      clock_source: external
      time_source: external

  # Pinned, so that the cabling is the same for every test. An SCell's earfcn puts it in a band that your UE aggregates.
  carriers:
    - device: 0
      # level_dbm: -85  # for all carriers, once each device has a full_scale_dbm
    - device: 1
    - device: 2
