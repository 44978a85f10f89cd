# A stem, residual blocks of a depthwise and a pointwise layer, and a projection.
kind: conv
size: 20
channels: null  # as many as the budget holds
kernel: 5
stride: 1  # 2 suits features every 10 ms
mix_after_stride: false  # a pointwise layer follows the one that takes a stride above 1
dilations: [1, 2, 4]  # one block each
lookaheads: [2, 2, 2]  # each block's taps on later frames
bits: 4  # of the blocks' pointwise weights
edge_bits: 4  # of the first and the last layer's
depthwise_bits: 6
