# A share is the chance that a clip is treated. A spread is the typical size of a smooth random
# curve. Other amounts are drawn evenly.
speed: 0.1  # tempo and frequency together, as a log ratio
tempo: 0.15
warp: 0.08  # frequency alone
drift_ms: 0.0  # the spread by which parts of a word come early or late
bend_bands: 0.0  # the spread by which parts of the spectrum move
contrast: 0.0  # of the spectrum's peaks and valleys, as a log ratio
swell_db: 0.0  # the spread by which level and colour wander through a clip
shift_ms: 100  # the most by which a clip grows; its speech lands anywhere in it
digital_silence_share: 0.1  # added frames are zeros, not the clip's own background
gain_db: [-22.0, 10.0]
colour_db: 3.0  # the spread of the microphone's frequency response
reverb_share: 0.25
reverb_seconds: [0.15, 0.7]
distant_share: 0.0  # heard across a room, whose tail may outweigh the direct sound
noise_share: 0.65  # recorded, generated or babble
snr_db: [2.0, 25.0]
transient_share: 0.0  # of the noises: clicks, knocks, beeps and sweeps
clatter_share: 0.0  # dishes, cutlery and doors, on top of any noise
clatter_db: [4.0, 25.0]  # by which their loudest stretch lies below the speech's
talker_share: 0.0  # another person talks, far more quietly
talker_db: [12.0, 28.0]  # by which their loudest stretch lies below the speech's
noise_minutes: 4.0  # of recorded noise, and of babble, that are kept in memory
band_limit_share: 0.0  # as over a telephone, or from a lower sample rate
clipped_share: 0.0  # the recording was too loud
changed_share: 0.0  # faint hiss or zeros replace the background around the speech
settled_share: 0.0  # of quiet clips and lone noise: the running mean starts as after a long pause
joined_share: 0.0  # of batches: the encoder hears their clips as one stream
time_masks: 0
time_mask_frames: 4
band_masks: 0
band_mask_bands: 5
others: 0.2  # with model.background: clips that hold no command, as a share of each batch
other_kinds: [speech, speech, speech, speech, reversed, spliced, noise]  # drawn evenly from these
