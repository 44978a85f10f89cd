# AN4 (Carnegie Mellon University): continuous English letters, numbers and commands.
defaults:
  - common
  - _self_

name: an4
root: null  # downloaded when not given
lm_weight: 1.0  # scales the log probabilities of the flat unigram
