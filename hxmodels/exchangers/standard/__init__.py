"""Shell-and-tube units of standard parts, sized for a duty that two streams fix."""
