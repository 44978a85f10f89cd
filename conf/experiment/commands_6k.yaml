# @package _global_
# Forty commands in 6,000 bytes.
defaults:
  - commands_12k
  - _self_

budget_bytes: 6000

model:
  background: 16

features:
  bands: 24

augment:
  band_mask_bands: 4

encoder:
  size: 16
  depthwise_bits: 5
