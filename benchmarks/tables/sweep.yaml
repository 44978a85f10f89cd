# What every table's sweep has.
defaults:
  - _self_
  - override /hydra/hydra_logging: disabled  # standard output is for the table

out: ???  # the folder for its runs, its cells and its Markdown

hydra:
  mode: MULTIRUN
  output_subdir: null
  sweep:
    dir: ${out}/.sweep
