defaults: [sweep, _self_]

data: ???  # the folder that holds an4/
method: mldc
prototypes: 64

hydra:
  sweeper:
    params:
      prototypes: 4,8,16,32,64,128
      method: euclidean,bhattacharyya,mldc
