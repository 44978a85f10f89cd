defaults: [common, _self_]

kind: logmel
bands: 32
deltas: false
window_ms: 32
step_ms: 20  # half the work of 10 ms, for an encoder that needs no more
decay: 0.94
running_variance: false
