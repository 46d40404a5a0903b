"""What any type of exchanger gets for nothing: zones, sizing, and its part in a service."""
