"""Services for air coolers, and a second rating of their designs."""
