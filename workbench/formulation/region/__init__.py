"""Where trials may go: each factor's kind and coding, and the known limits."""

from .region import NoRoomError, Region

__all__ = ["NoRoomError", "Region"]
