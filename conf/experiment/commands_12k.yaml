# @package _global_
# Forty commands in 12,000 bytes.
defaults:
  - override /data: commands
  - override /model: compact
  - override /augment: noisy
  - _self_

budget_bytes: 12000

model:
  states_per_phone: 3

encoder:
  size: 24

stages:
  gradient:
    epochs: 160
    weight_decay: 0.05
