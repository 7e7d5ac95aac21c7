"""The records: inputs, outputs and their limits. Imported by every other part, and importing none."""
