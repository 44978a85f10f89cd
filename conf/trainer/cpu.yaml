threads: null  # one for each core
lightning:  # passed on to lightning.Trainer
  accelerator: cpu
  devices: 1
