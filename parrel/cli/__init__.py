"""The parrel command."""
