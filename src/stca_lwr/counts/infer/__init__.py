"""Finding the format of a count file. No other package of the reader may guess."""
