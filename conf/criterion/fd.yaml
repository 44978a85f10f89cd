defaults: [common, _self_]

fd: 1.0
