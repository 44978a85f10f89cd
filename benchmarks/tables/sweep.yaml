# What every table's sweep has.
out: ???  # the folder for its runs, its cells and its Markdown

hydra:
  mode: MULTIRUN
  output_subdir: null
  sweep:
    dir: ${out}/.sweep
