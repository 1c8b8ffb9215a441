from support.logs import expected_errors

__all__ = ["expected_errors"]
