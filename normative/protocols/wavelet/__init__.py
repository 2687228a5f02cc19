"""The wavelet detector of Purcell et al., with the settings under which Sun et al. measured sleep studies."""
