# Libraries for images and for spectral simulation.
