# @package _global_
# Forty commands with the fewest errors: `multi` is trained on, so the model has its size and cost.
defaults:
  - override /data: commands
  - override /model: fine_tuned
  - override /augment: noisy
  - _self_

init: multi

stages:
  gradient:
    epochs: 40
    encoder_rate: 0.4
