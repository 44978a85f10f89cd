# For cepstra under Gaussians, which have little capacity to spare.
speed: 0.08
tempo: 0.08
warp: 0.04
shift_ms: 100
digital_silence_share: 0.05
gain_db: [-12.0, 8.0]
colour_db: 2.0
reverb_share: 0.1
reverb_seconds: [0.15, 0.7]
noise_share: 0.3
snr_db: [8.0, 30.0]
time_masks: 0
time_mask_frames: 0
band_masks: 0
band_mask_bands: 0
