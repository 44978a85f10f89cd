"""Audio files, manifests, known corpora and augmentation."""
