# Several processes: each takes a share of every EM pass and of every batch.
defaults: [cpu, _self_]

lightning:
  accelerator: auto
  devices: 2
  num_nodes: 1
  strategy: ddp_find_unused_parameters_true
