"""Who transmits, and when."""

from .channels import channel_edges
from .finder import Event, EventFinder

__all__ = ["Event", "EventFinder", "channel_edges"]
