# @package _global_
# Commands in 12,000 bytes, for a list that will change: it learns sounds rather than whole words.
defaults:
  - commands_12k
  - override /augment: full
  - _self_

budget_bytes: 11500  # which leaves room for new words
beam: null
cap: null

features:
  decay: 0.97

model:
  states_per_phone: 3

encoder:
  stride: 1
  dilations: [1, 2, 1]
  lookaheads: [2, 2, 2]

criterion:
  unlisted: 1.5
  mosaic: 2.0

augment:
  other_kinds: [speech, speech, speech, spliced, spliced, spliced, reversed, noise]

stages:
  gradient:
    epochs: 80
    weight_decay: 0.1
