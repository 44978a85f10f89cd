# @package _global_
# Semi-continuous: a shared codebook, of which only a frame's best few Gaussians count.
defaults: [wre, _self_]

model:
  name: semi
  best: 4
  pruning: perplexity
  weights: 32
  least_weights: 8
