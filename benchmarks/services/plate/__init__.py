"""Services for gasketed plates, and a second rating of their designs."""
