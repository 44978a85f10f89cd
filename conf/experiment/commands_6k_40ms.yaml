# @package _global_
# Forty commands in 6,000 bytes and the fewest instructions, at the price of more errors.
defaults:
  - commands_12k
  - _self_

budget_bytes: 6000
beam: 24.0
cap: 60

model:
  background: 16

features:
  bands: 28

augment:
  others: 0.2

encoder:
  size: 16
  dilations: [1, 2]
  lookaheads: [2, 2]

stages:
  gradient:
    weight_decay: 0.03
