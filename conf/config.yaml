defaults:
  - _self_
  - data: demo
  - features: mfcc
  - encoder: none
  - criterion: mmi
  - augment: unmasked
  - trainer: cpu
  - model: compact
  - experiment: null

out: null  # the run folder; by default runs/DATA_MODEL
overwrite: false
seed: 0
init: null  # a run folder whose model this run starts from
budget: null  # parameters
budget_bytes: null  # the whole blob
quantize: 16m16v  # what `cam export` uses for this run
beam: null  # the exported model's beam, in nats; null leaves export to fit it
cap: null  # the most phones that it keeps active; null leaves export to fit it

hydra:  # Only sweeps use these. Hydra keeps its own logs in a hidden folder beside the runs.
  output_subdir: null
  sweep:
    dir: ${out}/.sweep
