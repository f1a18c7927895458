"""An earlier name of `shockline.library`."""
