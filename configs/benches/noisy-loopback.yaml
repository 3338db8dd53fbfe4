# The virtual UE behind a link with noise and a frequency error.
#   sdrss run lte-8.7.1-4 --bench configs/benches/noisy-loopback.yaml
format: 1

radio:
  driver: loopback

propagation:
  matrix: static
  snr_db: 27.5
  uplink_snr_db: 20
  frequency_offset_hz: -300
