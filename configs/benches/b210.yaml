# One USRP B210 on USB 3: one carrier of up to 20 MHz with two antenna ports.
# For a cabled or shielded set-up only: see docs/radios.md.
format: 1

radio:
  driver: soapy
  devices:
    - args: driver=uhd,type=b200  # add serial= if you have several
      model: b210
      # Nothing is sent until you set a gain, here or with --set radio.devices.0.tx_gain_db=DB. Start low.
      # tx_gain_db: 40  # 0 to 89.75
      rx_gain_db: 20  # 0 to 76
      tx_antenna: TX/RX
      rx_antenna: RX2
