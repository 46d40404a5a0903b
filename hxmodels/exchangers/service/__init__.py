"""What a unit of any type has in a service: its duty, margin, rules of thumb and cost."""
