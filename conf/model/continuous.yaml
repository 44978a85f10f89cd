# @package _global_
# Each state has Gaussians of its own. A stage with nothing to do is passed over.
defaults: [common, _self_]

model:
  name: continuous
  shared: false
  default_budget: 12000

stages:
  flat_start: {iterations: 8}
  adapt: {iterations: 4, tau: 10.0}  # with init=RUN, in place of the flat start
  encoder: {epochs: 10, learning_rate: 0.01, iterations: 3}
  triphones: {iterations: 3, least_frames: 100}  # with model.tied_states
  split: {iterations: 3, surplus: 2.5}
  codebook: {method: merge, iterations: 4}  # merge or direct
  transform: {tau: 10.0, select_first: false, iterations: 3}
  weights: {rule: mle, rate: 0.5, iterations: 2}  # mle, interpolated, damped, fd or fdw
  prune: {iterations: 0}  # with model.best, model.pruning=perplexity or model.weight_clusters
  subspace: {method: mldc, iterations: 2}  # with model.subspaces; mldc, euclidean or bhattacharyya
  gradient:
    epochs: 10
    least_steps: 1000
    batch_size: 64
    learning_rate: 0.01
  rounding:  # with a coarse quantize=, such as 3m1v4f
    epochs: 5
    least_steps: 600
    batch_size: 64
    learning_rate: 0.01
