# @package _global_
# The general English model `en-large`, for quick chips and desktops. It takes the data of `en`.
defaults:
  - en
  - _self_

budget_bytes: 600000

model:
  tied_states: 598
  gaussians: 600

encoder:
  channels: 288
  size: 64
  mix_after_stride: true
  dilations: [1, 1, 1, 1, 1, 2, 2, 2, 2]
  lookaheads: [1, 1, 1, 1, 1, 0, 0, 0, 0]

stages:
  scenes:
    epochs: 9
    batch_size: 64
    learning_rate: 0.008
