"""Which columns predict a target."""
