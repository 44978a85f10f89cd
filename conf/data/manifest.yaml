# Your own recordings, listed in a table. See docs/data.md.
defaults:
  - common
  - _self_

name: manifest
train: null  # a CSV file with path,text,speaker
val: null  # otherwise whole speakers are set aside
lexicon: null  # a line a word, followed by its phones
language: null  # an espeak-ng code such as en-us, for the words that no lexicon gives
