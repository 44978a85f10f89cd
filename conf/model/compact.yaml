# @package _global_
# A small encoder and a shared codebook, trained together from nothing by boosted MMI.
defaults:
  - common
  - override /features: logmel
  - override /encoder: conv
  - override /augment: full
  - _self_

model:
  name: compact
  weights: 4
  default_budget_bytes: 12000

quantize: 6m0v

criterion:
  scale: 0.3

stages:
  random_start: {}
  gradient:
    epochs: 40
    least_steps: 0
    batch_size: 64
    learning_rate: 0.02
    weight_decay: 0.05
    muon: true
    variances: false
    prune: [0.2, 0.6]  # the shares of the stage between which weights are pruned
    round_weights: 0.0  # the shares from which the encoder's rounding is simulated
    round_activations: 0.95
