"""The report, workbook and script. Each renders any topic, and knows none by name."""
