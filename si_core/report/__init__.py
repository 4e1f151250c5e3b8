"""Text, figures and documents. It shows results, and computes none."""
