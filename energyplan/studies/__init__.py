"""Questions that take many solves or dispatches to answer."""
