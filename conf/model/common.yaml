# @package _global_
model:
  shared: true  # states share one codebook
  states_per_phone: 3
  gaussians: null  # as many as the budget holds
  weights: null  # kept by each state; null keeps all
  silence_share: 3  # silence gets this many times a phone state's weights or Gaussians
  background: 0  # the weights of the state that scores any speech; 0 has no such state
  tied_states: null  # the number of states after triphones are tied; null keeps plain phones
  transform: none  # ULT: none, full (alpha and beta) or shift (beta alone)
  transform_groups: 1  # transforms a state, each for a group of Gaussians
  pruning: fixed  # or perplexity: `weights` on average, by how many each state really uses
  least_weights: 1  # under perplexity pruning
  weight_clusters: null  # rows of weights that the states share
  best: null  # only this many of a frame's likeliest Gaussians count
  floor: 1.0e-8  # with `best`: the least weight, and that of a pruned one
  subspaces: null  # ties the Gaussians: a number of subspaces, or lists of dimensions
  prototypes: null  # in each subspace; by default about a quarter of the Gaussians, up to 64
