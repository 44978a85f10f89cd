defaults: [common, _self_]

kind: plp
bands: 23
deltas: auto  # true gives 39 values and false 13; auto is 39 where the budget can hold them
decay: 0.995
running_variance: true
