"""Standard figures that the commands and the notebooks share."""
