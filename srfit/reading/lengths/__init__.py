"""Length data: its layouts, its classes, and the adding up of samples."""
