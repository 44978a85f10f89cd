# Ten English commands in synthetic voices, generated on the spot.
defaults:
  - common
  - _self_

name: demo
root: null  # where the clips go; the cache when not given
voices: 100  # each says every command once, and a fifth of them validate
