"""Tools that make the bundled models. `cam/pretrained/README.md` says how they are used."""
