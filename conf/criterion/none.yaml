# No gradient stage: the papers' recipes as published.
defaults: [common, _self_]
