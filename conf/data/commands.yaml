# Arabic Speech Commands (Ghandoura, Hjabo and Al Dakkak, CC BY 4.0): forty commands.
defaults:
  - common
  - _self_

name: commands
root: null  # downloaded when not given
