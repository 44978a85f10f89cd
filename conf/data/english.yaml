# Transcribed English corpora, each in its own layout, for a general model. See docs/training.md.
defaults:
  - common
  - _self_

name: english
frames_per_gaussian: 500
corpora: []  # a folder for each corpus
weights: {}  # by a corpus's folder name: how often its speech is drawn; 1 where not given
aligner: null  # a general model, such as en, that finds the phones; null trains a small one
