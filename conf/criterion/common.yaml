# docs/config.md explains each key.
mmi: 0.0  # the weight of maximum mutual information
fd: 0.0  # the weight of frame discrimination
likelihood: 0.0  # the weight of maximum likelihood
scale: 0.1  # MMI's acoustic scale
margin: 0.0  # nats given to every wrong sentence
boost: 0.0  # nats given to a path for each frame outside the transcript's states
rivals: grammar  # what the transcript competes with: the task's sentences, or `phones`
best_paths: true  # a sentence scores by its best path, as in decoding; false sums over all
background: 0.0  # a command must beat the background state, which must win on other sounds
unlisted: 0.0  # the background state must beat the wrong commands
pause: 0.0  # in clips of noise alone, silence must beat every other state on every frame
mosaic: 0.0  # the weight of FD on phones from several clips joined at random, for new words
