"""Tables fitted to CoolProp, which is imported only when one has to be made."""
