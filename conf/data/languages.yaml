# Transcribed corpora in any languages, for a general model. See docs/training.md.
defaults:
  - english
  - _self_

name: languages
language: null  # an espeak-ng code for every corpus; null takes each folder's name, such as de
languages: {}  # by a corpus's folder name: its own code, where that differs
