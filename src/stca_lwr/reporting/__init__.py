"""Plot style, shared plots and HTML rendering."""
