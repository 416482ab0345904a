"""Excel and OpenDocument workbooks. Cells keep their stored types, and only text cells are parsed."""
