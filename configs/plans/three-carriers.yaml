# The TDD-FDD sustained data rate test as 36.521-1 specifies it: a TDD PCell, a TDD SCell and an FDD SCell of 20 MHz.
#   sdrss run configs/plans/three-carriers.yaml
format: 1
test: lte-8.7.5.2.2-5
frames: 300
seed: 1  # leave it out for a new payload in each run

cell:
  pci: 0
  phich_resource: 1/6

ue:
  rnti: 0x1234
  category: 9
