"""Choosing thresholds: every fit of a confidence, a rejection threshold or a spotting profile.

`general` is the one procedure for a general model, and `commands` that for a model of commands.
`tuning` and `phrase_tuning` refine either on a user's recordings. May use `vocabulary`,
`evaluation` and all below them. Never imports torch.
"""
