# For cepstra straight under Gaussians, to which a masked value is only a wrong one.
defaults: [full, _self_]

gain_db: [-18.0, 10.0]
reverb_share: 0.25
noise_share: 0.65
snr_db: [2.0, 25.0]
clipped_share: 0.0
settled_share: 0.0
time_masks: 0
band_masks: 0
