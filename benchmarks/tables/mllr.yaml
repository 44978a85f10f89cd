defaults: [sweep, _self_]

data: ???  # the folder that holds an4/
form: link
words: 11

hydra:
  sweeper:
    params:
      words: 1,3,5,7,9,11
      form: full,codeword,link
