"""The papers' tables on our corpora: a module and a Hydra sweep of the same name for each."""
