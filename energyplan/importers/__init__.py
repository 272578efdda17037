"""Other tools' files as case files."""
