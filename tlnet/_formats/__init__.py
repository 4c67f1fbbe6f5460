"""Measurements in whatever form an analyser or a simulator saved them."""
