"""The name under which tests/docs imports these."""

from tests.support.isolation import isolate, loopback_only

__all__ = ["isolate", "loopback_only"]
