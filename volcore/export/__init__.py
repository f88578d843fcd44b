"""An analysis, and the ways to take it away: report, workbook, script, link and saved file."""
