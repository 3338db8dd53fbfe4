# Where does the UE stop passing, with and without soft combining? Each combination of the values is a test.
#   sdrss run configs/plans/snr-sweep.yaml
format: 1
name: SNR sweep
test: lte-8.7.1-2
frames: 20
seed: 1

sweep:
  virtual_ue.harq_combining: [true, false]
  propagation.snr_db: {from: 12, to: 16, step: 1}
