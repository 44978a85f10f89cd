# @package _global_
# A general model of any languages, at the cost of `en`, whose encoder it starts from.
defaults:
  - en
  - override /data: languages
  - _self_

data:
  aligner: en

augment:
  distant_share: 0.4
  snr_db: [5.0, 32.0]
  clatter_share: 0.25
  talker_share: 0.15
  band_limit_share: 0.3
  time_masks: 1
  band_masks: 1

stages:
  aligned_start:
    encoder_from: en
  scenes:
    epochs: 20
    learning_rate: 0.006
