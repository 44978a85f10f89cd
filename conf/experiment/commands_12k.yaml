# @package _global_
# Forty commands in 12,000 bytes.
defaults:
  - override /data: commands
  - override /model: compact
  - override /augment: noisy
  - _self_

budget_bytes: 12000
# The beam and the cap bound the instructions and the RAM. Export drops them if they cost accuracy.
beam: 30.0
cap: 84

model:
  states_per_phone: 2

encoder:
  size: 24
  stride: 2  # states are scored every 40 ms, which halves the work after the front end
  mix_after_stride: true
  dilations: [1, 1, 2]
  lookaheads: [2, 2, 1]

stages:
  gradient:
    epochs: 160
    weight_decay: 0.05
