"""Charts. Colours are from the Okabe-Ito set, and nothing is told by colour alone."""
