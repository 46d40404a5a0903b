"""The modelling language, and the physics written in it."""
