defaults: [sweep, _self_]

data: ???  # the folder that holds commands/, an4/ and fsdd/
noisy: ???  # the manifest of the noisy test
takes: 2  # of each command by each training speaker, of the ten that there are
cell: wre-6000-mle

hydra:
  sweeper:
    params:
      cell: >-
        snr,continuous-6000,continuous-12000,
        wre-6000-mle,wre-6000-fd,wre-6000-fdw,wre-12000-mle,wre-12000-fd,wre-12000-fdw,
        ult-6000-mle,ult-6000-fd,ult-6000-fdw,ult-12000-mle,ult-12000-fd,ult-12000-fdw,
        direct-6000-mle,direct-12000-mle,full,
        digits-generic,digits-adapted,digits-wre,digits-own
