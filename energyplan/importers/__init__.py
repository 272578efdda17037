"""Converts the files of other tools into case files."""
