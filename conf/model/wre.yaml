# @package _global_
# Weight re-estimation: one shared codebook, and each state's largest weights on it.
defaults: [continuous, _self_]

model:
  name: wre
  shared: true
  weights: 20
