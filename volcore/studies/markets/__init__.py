"""Several markets together: moving correlations, spillovers and a portfolio's risk."""
