# For cepstra straight under Gaussians, to which a masked value is only a wrong one.
defaults: [common, _self_]

gain_db: [-18.0, 10.0]
