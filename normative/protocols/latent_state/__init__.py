"""The latent-state detector of Kwon et al., its six measures and their norms."""
