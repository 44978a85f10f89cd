# @package _global_
# Continuous speech in 32,000 bytes.
defaults:
  - override /data: an4
  - override /model: compact
  - _self_

budget_bytes: 32000

data:
  lm_weight: 2.0

features:
  sample_rate: 16000
  high_hz: 7600
  bands: 40
  decay: 0.98

model:
  background: 0  # a word loop explains any speech
  gaussians: 128
  weights: 3

encoder:
  channels: 80
  size: 28

criterion:
  best_paths: false  # the many sentences of a word loop share one best path
  scale: 0.5
  margin: 0.0
  boost: 0.1

augment:
  noise_share: 0.3
  snr_db: [10.0, 30.0]
  reverb_share: 0.1
  digital_silence_share: 0.0
  time_masks: 4
  band_mask_bands: 7

stages:
  gradient:
    epochs: 60
    batch_size: 16
    learning_rate: 0.015
