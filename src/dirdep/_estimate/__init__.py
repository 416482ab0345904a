"""From neighbours to numbers: losses, measures, the estimate of ψ, tests, intervals and regression."""
