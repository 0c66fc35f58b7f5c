"""From a plant's records to the figures that an instance needs. Knows no files."""
