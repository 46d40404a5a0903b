"""Shell-and-tube services, and a second rating of their designs."""
