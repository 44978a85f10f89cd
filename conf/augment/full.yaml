# A share is the chance that a clip is treated. Other amounts are drawn evenly.
speed: 0.1  # tempo and frequency together, as a log ratio
tempo: 0.15
warp: 0.08  # frequency alone
shift_ms: 100  # the most by which a clip grows; its speech lands anywhere in it
digital_silence_share: 0.1  # added frames are zeros, not the clip's own background
gain_db: [-22.0, 10.0]
colour_db: 3.0  # the microphone's frequency response
reverb_share: 0.1
reverb_seconds: [0.15, 0.7]
noise_share: 0.8  # recorded, generated or babble
snr_db: [1.0, 20.0]
clipped_share: 0.15  # the recording was too loud
changed_share: 0.0  # faint hiss or zeros replace the background around the speech
settled_share: 0.6  # of quiet clips and lone noise: the running mean starts as after a long pause
time_masks: 1
time_mask_frames: 4
band_masks: 1
band_mask_bands: 5
others: 0.2  # with model.background: clips that hold no command, as a share of each batch
other_kinds: [speech, speech, speech, speech, reversed, spliced, noise]  # drawn evenly from these
