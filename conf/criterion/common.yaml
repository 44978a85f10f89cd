mmi: 0.0  # the weight of each loss
fd: 0.0
likelihood: 0.0
scale: 0.1  # MMI's acoustic scale
margin: 0.0  # nats given to every wrong sentence
boost: 0.0  # nats given to a path for each frame outside the transcript's states
rivals: grammar  # of the transcript: the task's sentences, or phones under a bigram
best_paths: true  # a sentence scores by its best path, as in decoding; false sums over all
background: 0.0  # with model.background: commands must beat it, and it must beat all else
unlisted: 0.0  # and it must beat the wrong commands, as if the right one were not in the grammar
pause: 0.0  # and in clips of noise alone, silence must beat every other state on every frame
mosaic: 0.0  # the weight of FD on phones from several clips joined at random, for new words
