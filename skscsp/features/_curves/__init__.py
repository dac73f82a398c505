"""Edge and ridge detection."""
