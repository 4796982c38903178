"""From trial rows to tables, verdicts and documents. Nothing here runs a solver."""
