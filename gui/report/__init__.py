"""The pages and parts of the PDF report. `gui.studies.report` puts them in order."""
