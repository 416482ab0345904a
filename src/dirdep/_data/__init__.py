"""Arrays and frames in, validated and ranked columns out."""
