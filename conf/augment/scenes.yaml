# For a general model: any voice, room, microphone and level.
# With more noise and talk than this, a model learns to take a sentence's quiet words for silence.
defaults: [common, _self_]

speed: 0.0
tempo: 0.3
warp: 0.13
bend_bands: 0.3
contrast: 0.15
swell_db: 1.5
digital_silence_share: 0.08
gain_db: [-26.0, 17.0]
colour_db: 3.5
reverb_share: 0.0
distant_share: 0.3
reverb_seconds: [0.18, 1.0]
noise_share: 0.7
snr_db: [6.0, 34.0]
clatter_share: 0.15
talker_share: 0.05
transient_share: 0.15
noise_minutes: 90.0
band_limit_share: 0.2
time_masks: 0  # these models are too small to learn their speech by heart, so masks only cost them
time_mask_frames: 3
band_masks: 0
band_mask_bands: 5
others: 0.0
