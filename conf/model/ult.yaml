# @package _global_
# A unique linear transformation of the codebook for each state, then weight re-estimation.
defaults: [wre, _self_]

model:
  name: ult
  weights: 6
  transform: full
