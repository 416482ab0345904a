"""`explain`: one search for a model, and all that is read from that model."""
