# For a general model: any voice, room, microphone and level.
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
distant_share: 0.4
reverb_seconds: [0.18, 1.0]
noise_share: 0.7
snr_db: [5.0, 32.0]
clatter_share: 0.25
talker_share: 0.15
transient_share: 0.15
noise_minutes: 90.0
band_limit_share: 0.15
time_masks: 1
time_mask_frames: 3
band_masks: 1
band_mask_bands: 5
others: 0.0
