"""Reference points of any source of a curve, with their uncertainty."""
