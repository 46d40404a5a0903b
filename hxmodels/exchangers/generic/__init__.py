"""The base of a type of exchanger, and what several types share."""
