# Free Spoken Digit Dataset (Jackson and contributors, CC BY-SA 4.0): ten English digits.
defaults:
  - common
  - _self_

name: fsdd
root: null  # downloaded when not given
holdout: theo  # the speaker who validates
