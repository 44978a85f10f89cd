defaults: [sweep, _self_]

data: ???  # the folder that holds commands/, noise/ and an4/
noisy: ???  # the manifest of a noisy copy of the validation clips
quantize: 16m16v

hydra:
  sweeper:
    params:
      quantize: >-
        16m16v,5m3v,5m3v5f,5m3v4f,5m3v3f,5m3v4f-half,3m1v,3m1v4f,3m1v3f,3m1v4f-half,
        2m0v-lloyd,2m1v-lloyd,2m2v-lloyd,2m3v-lloyd,3m0v-lloyd,3m1v-lloyd,3m2v-lloyd,3m3v-lloyd,
        4m0v-lloyd,4m1v-lloyd,4m2v-lloyd,4m3v-lloyd,5m0v-lloyd,5m1v-lloyd,5m2v-lloyd,5m3v-lloyd,
        2m0v-uniform,2m1v-uniform,2m2v-uniform,2m3v-uniform,
        3m0v-uniform,3m1v-uniform,3m2v-uniform,3m3v-uniform,
        4m0v-uniform,4m1v-uniform,4m2v-uniform,4m3v-uniform,
        5m0v-uniform,5m1v-uniform,5m2v-uniform,5m3v-uniform
