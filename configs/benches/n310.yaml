# One USRP N310 on two 10 Gbit links: two groups of neighbouring carriers, on channels 0 and 1, and 2 and 3.
# For a cabled or shielded set-up only: see docs/radios.md.
format: 1

radio:
  driver: soapy
  devices:
    - args: driver=uhd,type=n3xx  # add addr= and second_addr=, or UHD searches the network
      model: n310
      # Nothing is sent until you set a gain, here or with --set radio.devices.0.tx_gain_db=DB. Start low.
      # tx_gain_db: 20  # 0 to 65
      rx_gain_db: 30  # 0 to 75
      tx_antenna: TX/RX
      rx_antenna: RX2
