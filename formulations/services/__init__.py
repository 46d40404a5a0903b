"""From two streams to a unit that can be ordered."""
