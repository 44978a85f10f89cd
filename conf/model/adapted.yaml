# @package _global_
# The model of init=RUN, whatever its family, moved to this corpus by MAP.
defaults: [common, _self_]

model:
  name: adapted

stages:
  adapt: {iterations: 4, tau: 10.0}
