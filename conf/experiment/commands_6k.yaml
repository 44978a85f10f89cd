# @package _global_
# Forty commands in 6,000 bytes.
defaults:
  - commands_12k
  - _self_

budget_bytes: 6000
beam: null
cap: null

model:
  states_per_phone: 3
  background: 16

features:
  bands: 24

augment:  # milder, since so small a model cannot learn it all
  drift_ms: 15.0
  bend_bands: 0.25
  contrast: 0.12
  swell_db: 1.0
  noise_share: 0.65
  snr_db: [2.0, 22.0]
  clipped_share: 0.08
  changed_share: 0.03
  settled_share: 0.4
  joined_share: 0.15
  others: 0.2
  band_mask_bands: 4

encoder:
  size: 16
  stride: 1  # commands_6k_40ms has the cheaper rate, at which so small a model makes more errors
  dilations: [1, 2, 4]
  lookaheads: [2, 2, 2]
  depthwise_bits: 5
