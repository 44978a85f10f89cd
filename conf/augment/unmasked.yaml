# For cepstra straight under Gaussians, to which a masked value is only a wrong one.
defaults: [full, _self_]

time_masks: 0
band_masks: 0
