"""Statistical tests: of returns before a fit, and of residuals after one."""
