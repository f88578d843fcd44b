"""Results as readers see them: a finding in a sentence, and tables with plain headings."""
