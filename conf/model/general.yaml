# @package _global_
# A model of whole languages, for words that are typed in later. It needs data=english or languages.
defaults:
  - common
  - override /features: logmel
  - override /encoder: conv
  - override /criterion: mixed
  - override /augment: scenes
  - _self_

model:
  name: general
  states_per_phone: 1  # states are scored every 40 ms
  tied_states: 110
  weights: 1
  silence_share: 4
  background: 4096  # it weighs every Gaussian
  default_budget_bytes: 32000

features:
  sample_rate: 16000
  high_hz: 7600
  bands: 40
  decay: 0.97

encoder:
  stride: 2

quantize: 8m0v

criterion:
  mmi: 1.0
  fd: 0.2
  scale: 0.7
  boost: 0.6
  pause: 0.3

stages:
  aligned_start: {least_phones: 20, encoder_from: null}
  scenes:
    epochs: 40
    batch_size: 48
    learning_rate: 0.01
    weight_decay: 0.05
    lone_share: 0.45
    tolerance_ms: 50
    round_weights: 0.4
    round_activations: 0.97
    hold_weights: 0.97
    teacher: null
    teacher_weight: 1.5
