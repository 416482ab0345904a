"""`explain`: series and neighbours search together, and the columns that they find are measured."""
