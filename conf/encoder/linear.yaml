# One projection of spliced frames.
kind: linear
size: 20
context: 3  # frames on each side
bits: 8
