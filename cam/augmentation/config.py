"""The settings of augmentation."""

from dataclasses import dataclass, field

from cam.augmentation.negatives import OTHER_KINDS


@dataclass(frozen=True)
class AugmentConfig:
    """The `augment` settings.

    A `share` is the chance that a clip is treated. Other amounts are drawn evenly up to ±.
    """

    speed: float = 0.0  # tempo and frequency together, as a log ratio
    tempo: float = 0.0
    warp: float = 0.0  # frequency alone
    drift_ms: float = 0.0  # the spread by which parts of a word come early or late
    bend_bands: float = 0.0  # these three are explained in `speaker`
    contrast: float = 0.0
    swell_db: float = 0.0
    shift_ms: int = 0  # the most by which a clip grows; its speech lands anywhere in it
    digital_silence_share: float = 0.0  # added frames are zeros, not the clip's own background
    gain_db: tuple[float, float] = (0.0, 0.0)
    colour_db: float = 0.0  # the spread of a smooth random frequency response
    reverb_share: float = 0.0
    reverb_seconds: tuple[float, float] = (0.15, 0.7)  # to fall by 60 dB
    distant_share: float = 0.0  # heard across a room, whose tail may outweigh the direct sound
    noise_share: float = 0.0
    snr_db: tuple[float, float] = (0.0, 25.0)
    transient_share: float = 0.0  # of the noises: clicks, knocks, beeps and sweeps
    clatter_share: float = 0.0  # dishes, cutlery and doors, on top of any noise
    clatter_db: tuple[float, float] = (4.0, 25.0)  # by which their loudest stretch lies below
    talker_share: float = 0.0  # another person talks, far more quietly
    talker_db: tuple[float, float] = (12.0, 28.0)  # by which their loudest stretch lies below
    noise_minutes: float = 4.0  # of recorded noise, and of babble, that are kept in memory
    band_limit_share: float = 0.0  # as over a telephone, or from a lower sample rate
    clipped_share: float = 0.0  # the recording was too loud
    changed_share: float = 0.0  # faint hiss or zeros replace the background around the speech
    settled_share: float = 0.0  # the running mean starts from the clip's background
    joined_share: float = 0.0  # of batches: the encoder hears their clips as one stream
    time_masks: int = 0
    time_mask_frames: int = 0
    band_masks: int = 0
    band_mask_bands: int = 0
    others: float = 0.0  # clips that hold no command, added to each batch, as a share of it
    other_kinds: list[str] = field(default_factory=lambda: list(OTHER_KINDS))
