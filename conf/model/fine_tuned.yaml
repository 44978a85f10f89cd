# @package _global_
# A general model (such as init=en), trained on to this corpus in any language.
defaults:
  - common
  - override /criterion: mixed
  - override /augment: full
  - _self_

model:
  name: fine_tuned
  tied_states: 200  # at most, for phones that the general model lacks
  weights: 4

quantize: 8m0v

criterion:
  scale: 0.3
  background: 0.5
  unlisted: 0.2
  pause: 0.2

augment:
  transient_share: 0.15

stages:
  em: {iterations: 4, gaussians: false}
  triphones: {iterations: 0, least_frames: 5}
  gradient:
    epochs: 10
    least_steps: 600
    batch_size: 48
    learning_rate: 0.01
    encoder_rate: 0.2  # a share of the learning rate, so that the encoder keeps what it knows
    weight_decay: 0.0
    muon: true
    variances: false
    prune: [0.3, 0.7]
    round_activations: 0.95
  prune: {iterations: 0}
