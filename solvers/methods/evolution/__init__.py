"""Methods that breed populations, through pymoo."""
