defaults: [common, _self_]

mmi: 1.0
margin: 2.0
fd: 0.5
