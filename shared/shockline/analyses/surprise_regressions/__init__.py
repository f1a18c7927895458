"""Lining data up with announcements, for the kinds of run that work event by event."""
