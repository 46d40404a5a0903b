"""Services: a survey of ordinary ones, a second rating of their designs, and their timing."""
