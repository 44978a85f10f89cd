defaults: [common, _self_]

kind: logmel
bands: 32
deltas: false
decay: 0.97
running_variance: false
