# @package _global_
model:
  shared: true  # states share one codebook
  states_per_phone: 3
  gaussians: null  # as many as the budget holds
  weights: null  # kept by each state; null keeps all
  silence_share: 3  # silence gets this many times a phone state's weights or Gaussians
  background: 0  # weights of a state that scores any speech, for rejection; 0 has none
  tied_states: null  # of word-internal triphones; null keeps plain phones
  transform: none  # ULT: none, full (alpha and beta) or shift (beta alone)
  transform_groups: 1  # transforms a state, each for a group of Gaussians
