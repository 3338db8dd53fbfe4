# One LimeSDR Mini: the tests with one antenna port. --set ue.transmission_mode=1 makes others fit, as a deviation.
# For a cabled or shielded set-up only: see docs/radios.md.
format: 1

radio:
  driver: soapy
  devices:
    - args: driver=lime
      model: limesdr_mini
      # Nothing is sent until you set a gain, here or with --set radio.devices.0.tx_gain_db=DB. Start low.
      # tx_gain_db: 20
      rx_gain_db: 20
      tx_antenna: BAND1  # or BAND2, below 2 GHz
      rx_antenna: LNAH  # or LNAW, below 2 GHz
