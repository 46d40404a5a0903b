"""What the kernel tells of a system: margins, scales, starts, slopes and enclosures."""
