"""What `Problem` and `Problem.modify` do with their arguments."""
