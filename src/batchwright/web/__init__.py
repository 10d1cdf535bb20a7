"""The page that `batchwright serve` opens: a thin layer over reading, solving and reports."""
