"""A reactor's response to upsets and to start-up."""
