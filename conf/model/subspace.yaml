# @package _global_
# Each Gaussian is a link to a prototype in every subspace. With model.shared=true and
# model.weights=N, it is the shared codebook that is tied.
defaults: [continuous, _self_]

model:
  name: subspace
  subspaces: 39  # at most one for each dimension

quantize: 8m8v  # of the prototypes
