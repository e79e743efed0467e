"""The public classes and functions, and the only place that joins the layers."""
