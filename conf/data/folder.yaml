# Your own recordings, in a folder a word. See docs/data.md.
defaults:
  - common
  - _self_

name: folder
root: null
lexicon: null  # a line a word, followed by its phones
language: null  # an espeak-ng code such as en-us, for the words that no lexicon gives
