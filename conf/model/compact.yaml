# @package _global_
# A small encoder and a shared codebook, trained together from nothing by boosted MMI.
defaults:
  - common
  - override /features: logmel
  - override /encoder: conv
  - override /criterion: mixed
  - override /augment: full
  - _self_

model:
  name: compact
  states_per_phone: 2  # states are scored every 20 ms, and three would not fit a quick word
  weights: 2
  background: 24
  default_budget_bytes: 12000

quantize: 6m0v

criterion:
  scale: 0.3
  background: 0.5
  unlisted: 0.2
  pause: 0.2

stages:
  random_start: {}
  gradient:
    epochs: 60
    least_steps: 3000  # a small corpus gets more epochs
    batch_size: 64
    learning_rate: 0.02
    weight_decay: 0.3
    muon: true  # orthogonalised steps for the encoder's dense layers
    variances: false  # they stay at one, and cost no bytes
    prune: [0.2, 0.6]  # the shares of the stage between which weights are pruned
    round_weights: 0.0  # the shares from which the encoder's rounding is simulated
    round_activations: 0.95
  # These two run only if the model asks for them. EM would undo the gradient stage, so it is off.
  prune: {iterations: 0}
  subspace: {method: mldc, iterations: 0}
