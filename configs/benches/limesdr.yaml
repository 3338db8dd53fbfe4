# One LimeSDR USB: up to two neighbouring carriers of 20 MHz with two antenna ports.
# For a cabled or shielded set-up only: see docs/radios.md.
format: 1

radio:
  driver: soapy
  devices:
    - args: driver=lime
      model: limesdr
      # Nothing is sent until you set a gain, here or with --set radio.devices.0.tx_gain_db=DB. Start low.
      # tx_gain_db: 20
      rx_gain_db: 20
      tx_antenna: BAND2  # or BAND1, below 2 GHz
      rx_antenna: LNAH  # or LNAL, below 1.5 GHz, or LNAW
