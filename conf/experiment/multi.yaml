# @package _global_
# A general model of any languages, at the cost of `en`, whose encoder it starts from.
defaults:
  - en
  - override /data: languages
  - _self_

data:
  aligner: en

criterion:
  fd: 0.2
  boost: 0.6
  pause: 0.3

augment:
  band_limit_share: 0.3

stages:
  aligned_start:
    encoder_from: en
  scenes:
    epochs: 20
    learning_rate: 0.006
    lone_share: 0.45
