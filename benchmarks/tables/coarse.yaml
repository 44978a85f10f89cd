defaults: [sweep, _self_]

data: ???  # the folder that holds commands/, noise/ and an4/
model: continuous

hydra:
  sweeper:
    params:
      model: continuous,wre
