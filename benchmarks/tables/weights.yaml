defaults: [sweep, _self_]

data: ???  # the folder that holds an4/
cap: 3000  # on the 5,000-word task
cell: [all, 256, 1.0e-8, 100]  # how weights are kept, how many, the floor, and that task's beam

hydra:
  sweeper:
    params:
      cell: >-
        [all,256,1e-8,100],[perplexity,32,1e-12,100],[perplexity,32,1e-10,100],
        [perplexity,32,1e-8,100],[perplexity,32,1e-6,100],[perplexity,32,1e-4,100],
        [perplexity,96,1e-8,100],[perplexity,16,1e-8,100],[fixed,32,1e-8,100],[fixed,16,1e-8,100],
        [clusters,190,1e-8,100],[clusters,125,1e-8,100],[all,256,1e-8,80]
