# @package _global_
# Continuous speech in 32,000 bytes: plain phones first, then tied triphones.
defaults:
  - override /data: an4
  - override /model: compact
  - override /augment: unmasked
  - _self_

budget_bytes: 32000

data:
  lm_weight: 1.0

features:
  sample_rate: 16000
  high_hz: 7600
  bands: 40
  decay: 0.98

model:
  background: 0  # a word loop explains any speech
  tied_states: 250
  gaussians: 160
  weights: 2

encoder:
  channels: 104
  size: 32

criterion:
  best_paths: false  # the many sentences of a word loop share one best path
  scale: 0.5
  margin: 0.0
  boost: 0.1
  fd: 3.0  # it counts by the frame, and MMI by the whole utterance

augment:
  tempo: 0.08
  noise_share: 0.2
  snr_db: [10.0, 30.0]
  reverb_share: 0.1
  digital_silence_share: 0.0
  gain_db: [-22.0, 10.0]
  settled_share: 0.2
  time_masks: 2
  band_masks: 2

stages:
  gradient: {epochs: 8, least_steps: 0, batch_size: 16, weight_decay: 0.05, prune: null}
  triphones: {iterations: 0, least_frames: 60}
  tied:
    kind: gradient
    epochs: 80
    batch_size: 16
    learning_rate: 0.015
    weight_decay: 0.1
    muon: true
    variances: false
