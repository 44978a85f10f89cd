mmi: 0.0  # the weight of each loss
fd: 0.0
likelihood: 0.0
scale: 0.1  # MMI's acoustic scale
margin: 0.0  # nats given to every wrong sentence
boost: 0.0  # nats given to a path for each frame outside the transcript's states
best_paths: true  # a sentence scores by its best path, as in decoding; false sums over all
