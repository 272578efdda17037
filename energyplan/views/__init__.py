"""Cases and results as text for people and JSON for programs."""
