# @package _global_
# The model of init=RUN, whatever its family, trained on for a coarse quantize= such as 3m1v4f.
defaults: [common, _self_]

model:
  name: rounded

quantize: 3m1v4f

stages:
  rounding: {epochs: 5, least_steps: 600, batch_size: 64, learning_rate: 0.01}
