"""What every part shares: errors, results, safe text, threads and compilation."""
