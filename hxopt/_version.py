"""The version, where the rest of the package can import it without a circle."""

__version__ = "0.1.0"
