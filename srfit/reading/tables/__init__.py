"""From cells to tables with named columns of numbers."""
