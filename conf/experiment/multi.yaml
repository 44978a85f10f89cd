# @package _global_
# A general model of any languages, at the cost of `en`, whose encoder it starts from.
defaults:
  - en
  - override /data: languages
  - _self_

data:
  aligner: en

stages:
  aligned_start:
    encoder_from: en
  scenes:
    epochs: 20
    learning_rate: 0.006
