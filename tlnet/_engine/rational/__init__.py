"""S-parameters as rational functions behind pure delays, which any SPICE can run."""
